// A stand-in for a read replica. There is one Postgres. A second PostgREST reaches it through a relay, which starts
// each of its read-only transactions on an old snapshot.

import { connect, createServer, type Socket } from 'node:net';
import { HOST, listen } from '../ports';
import type { Postgrest } from '../postgrest';
import { recordSnapshots, type Snapshots } from './snapshots';

/** A PostgREST whose reads can lag. */
export interface Replica {
  readonly port: number;
  /** Starts from the database as it is now. 0 has reads see every commit. */
  setLag(ms: number): Promise<void>;
  stop(): Promise<void>;
}

const BEGIN_READ = 'BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY';

/** A `Query` message of Postgres's wire protocol. */
function queryMessage(sql: string): Buffer {
  const message = Buffer.from(`Q0000${sql}\0`);
  message.writeInt32BE(message.length - 1, 1);
  return message;
}

/** `startRest` starts a PostgREST that connects to the given port, and prepares no statements. */
export async function startReplica(
  dbUrl: string,
  startRest: (dbPort: number) => Promise<Postgrest>,
): Promise<Replica> {
  let snapshots: Snapshots | undefined;
  const sockets = new Set<Socket>();

  // PostgREST waits for each statement's answer before it sends the next, so a `BEGIN` has a chunk to itself.
  function onOldSnapshot(chunk: Buffer): Buffer {
    const id = chunk.includes(BEGIN_READ) ? snapshots?.lagging() : undefined;
    if (!id) return chunk;
    return queryMessage(`begin isolation level repeatable read read only; set transaction snapshot '${id}'`);
  }

  const relay = createServer({ noDelay: true }, (postgrest) => {
    const postgres = connect({ host: HOST, port: Number(new URL(dbUrl).port), noDelay: true });
    for (const socket of [postgrest, postgres]) {
      sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        postgrest.destroy();
        postgres.destroy();
      });
    }
    postgrest.on('data', (chunk) => postgres.write(onOldSnapshot(chunk)));
    postgres.pipe(postgrest);
  });
  const rest = await startRest(await listen(relay.unref(), 0));

  async function stopLagging(): Promise<void> {
    const last = snapshots;
    snapshots = undefined;
    await last?.stop();
  }

  return {
    port: rest.port,
    async setLag(ms) {
      await stopLagging();
      if (ms === 0) return;
      await rest.reloadSchema();
      snapshots = await recordSnapshots(dbUrl, ms);
    },
    async stop() {
      relay.close();
      for (const socket of sockets) socket.destroy();
      await stopLagging();
    },
  };
}
