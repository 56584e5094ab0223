import { LogicalReplicationService, PgoutputPlugin, type Pgoutput } from 'pg-logical-replication';
import type { ServiceContext } from '../service';
import { MESSAGES_PUBLICATION } from './messages';

/** A row's values as Postgres prints them. A column that the WAL doesn't hold is `undefined`. */
export type Tuple = Readonly<Record<string, string | null | undefined>>;

/** One row's change. */
export interface Change {
  readonly type: 'INSERT' | 'UPDATE' | 'DELETE';
  readonly committedAt: string;
  readonly row: Tuple | undefined;
  /** The replica identity before the change: the key, or every column when the identity is full. */
  readonly old: Tuple | undefined;
}

/** Consecutive changes to one table. `relation` is a new object after any DDL on that table. */
export interface Batch {
  readonly relation: Pgoutput.MessageRelation;
  readonly changes: Change[];
  /** The transactions that made them. */
  readonly xids: Set<number>;
}

/** The stream of committed changes. */
export interface Wal {
  /** Calls `step` after every change committed so far is handled, and before any later one is. */
  inOrder(step: () => void): Promise<void>;
}

/** The publication that Realtime follows. */
export const PUBLICATION = 'supabase_realtime';
const SLOT = 'stack_realtime';
const STILL_COMMITTING = 'select from pg_locks where transactionid = any($1::xid[])';

/** Follows the publications. `handle` runs for one batch at a time, in commit order. */
export async function followWal(
  { db, onStop }: ServiceContext,
  handle: (batch: Batch) => Promise<void>,
): Promise<Wal> {
  await db.sql(`select from pg_create_logical_replication_slot($1, 'pgoutput')`, [SLOT]);
  const stream = new LogicalReplicationService(
    { connectionString: db.url, ssl: false, options: '-c wal_sender_timeout=0' },
    // Acknowledging lets Postgres recycle WAL. Doing so for each message would slow a burst.
    { acknowledge: { auto: false, timeoutSeconds: 10 } },
  );

  let stopped = false;
  const steps = new Map<string, () => void>();
  onStop(() => {
    stopped = true;
    steps.forEach((step) => step());
    return stream.destroy();
  });
  const report = (error: unknown) => void (stopped || console.error('Realtime stand-in:', error));

  let work = Promise.resolve();
  const enqueue = (job: () => void | Promise<void>) => void (work = work.then(job).catch(report));

  // The last job in the queue, while it is a batch that has not begun: a burst piles into it.
  let open: Batch | undefined;
  let xid = 0;
  function add(relation: Batch['relation'], change: Change): void {
    if (open?.relation === relation) {
      open.xids.add(xid);
      return void open.changes.push(change);
    }
    const batch = (open = { relation, changes: [change], xids: new Set([xid]) });
    enqueue(async () => {
      if (open === batch) open = undefined;
      // A commit is streamed a moment before other sessions can see it, and row security would then hide its rows.
      while ((await db.sql(STILL_COMMITTING, [[...batch.xids]])).length);
      return handle(batch);
    });
  }

  let committedAt = '';
  stream.on('error', report).on('data', (_lsn: string, message: Pgoutput.Message) => {
    switch (message.tag) {
      case 'begin':
        ({ xid } = message);
        committedAt = new Date(Number(message.commitTime) / 1000).toISOString();
        return;
      case 'relation':
        // The driver's parsers lose precision. Postgres turns the text into JSON later.
        for (const column of message.columns) column.parser = String;
        return;
      case 'insert':
        return add(message.relation, { type: 'INSERT', committedAt, row: message.new, old: undefined });
      case 'update': {
        // The WAL leaves out a key that didn't change, but Realtime always reports it.
        const key = Object.fromEntries(message.relation.keyColumns.map((name) => [name, message.new[name]]));
        const old = message.old ?? message.key ?? key;
        return add(message.relation, { type: 'UPDATE', committedAt, row: message.new, old });
      }
      case 'delete':
        return add(message.relation, {
          type: 'DELETE',
          committedAt,
          row: undefined,
          old: message.old ?? message.key ?? {},
        });
      case 'message':
        open = undefined;
        return enqueue(() => steps.get(message.prefix)?.());
    }
  });

  await new Promise((resolve, reject) => {
    stream.once('start', resolve);
    const plugin = new PgoutputPlugin({
      protoVersion: 1,
      publicationNames: [PUBLICATION, MESSAGES_PUBLICATION],
      messages: true,
    });
    stream.subscribe(plugin, SLOT).catch((error: unknown) => {
      report(error);
      reject(error);
    });
  });

  let markers = 0;
  return {
    inOrder: (step) =>
      new Promise((resolve, reject) => {
        const marker = `${SLOT}_${++markers}`;
        steps.set(marker, () => {
          steps.delete(marker);
          step();
          resolve();
        });
        db.sql(`select from pg_logical_emit_message(true, $1, '')`, [marker]).catch(reject);
      }),
  };
}
