import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

/** The database's recent states, as snapshots that another transaction can import. */
export interface Snapshots {
  /** The id of the state `lag` milliseconds ago, or of the first state if that is later. */
  lagging(): string | undefined;
  stop(): Promise<void>;
}

interface Snapshot {
  readonly id: string;
  /** Which transactions it sees. Equal for two snapshots with no commit between them. */
  readonly visible: string;
  readonly takenAt: number;
  /** A snapshot lasts as long as the transaction that exported it. */
  readonly holder: pg.PoolClient;
}

const MAX_SNAPSHOTS = 50;
/** How long a snapshot outlives its use, for a read that has chosen it but not yet imported it. */
const GRACE_MS = 200;

/** Takes a snapshot now, and another soon after each commit. */
export async function recordSnapshots(dbUrl: string, lag: number): Promise<Snapshots> {
  const pool = new pg.Pool({ connectionString: dbUrl, ssl: false, max: MAX_SNAPSHOTS });
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const snapshots: Snapshot[] = [];
  const lastTakenBy = (time: number) =>
    Math.max(0, snapshots.filter(({ takenAt }) => takenAt <= time).length - 1);

  async function release(holder: pg.PoolClient): Promise<void> {
    await holder.query('rollback').catch(() => {});
    holder.release();
  }

  async function take(): Promise<void> {
    const holder = await pool.connect();
    try {
      await holder.query('begin isolation level repeatable read read only');
      const { rows } = await holder.query(
        'select pg_export_snapshot() as id, pg_current_snapshot()::text as visible',
      );
      const [{ id, visible }] = rows;
      if (visible !== snapshots.at(-1)?.visible)
        snapshots.push({ id, visible, takenAt: performance.now(), holder });
    } finally {
      if (snapshots.at(-1)?.holder !== holder) await release(holder);
    }
  }

  let running = true;
  async function keepTaking(): Promise<void> {
    const interval = Math.min(Math.max(lag / 20, 10), 100);
    while (running) {
      await sleep(interval);
      const spent = snapshots.splice(0, lastTakenBy(performance.now() - lag - GRACE_MS));
      await Promise.all(spent.map(({ holder }) => release(holder)));
      // It fails only while Postgres is stopping, or has no connection to spare.
      if (snapshots.length < MAX_SNAPSHOTS) await take().catch(() => {});
    }
  }

  await take();
  const taking = keepTaking();
  return {
    lagging: () => snapshots[lastTakenBy(performance.now() - lag)]?.id,
    async stop() {
      running = false;
      await taking;
      await Promise.all(snapshots.splice(0).map(({ holder }) => release(holder)));
      await pool.end();
    },
  };
}
