import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocketServer } from 'ws';
import { messageOf, urlOf } from '../request';
import type { ServiceContext } from '../service';
import { subscribe, type Binding } from './bindings';
import { pushSystem, roleOf, type Channel } from './channel';
import { fanOut, type Delivery } from './fan-out';
import { roundTrip, serveSocket } from './socket';
import { describeTables, type Table } from './table';
import { followWal, type Batch } from './wal';

/** A test's handle on the Realtime server. */
export interface RealtimeControls {
  /** Cuts every connection with no goodbye, as a failing network does. Events not yet sent are lost. */
  dropSockets(): void;
  /**
   * Sets the gap between a join and its ready signal, in which changes are lost. It is 50 ms at first.
   * `Infinity` holds every signal until the delay is lowered again.
   */
  setReadyDelay(ms: number): void;
  /** Holds back each later change. Order is kept, so a change also waits for those before it. */
  setEventDelay(ms: number | (() => number)): void;
  /** Resolves once clients have received the events of everything committed so far. */
  drained(): Promise<void>;
  /** The joined channels of all sockets. `ready` tells whether changes flow yet. */
  channels(): { topic: string; bindings: readonly Binding[]; ready: boolean }[];
}

const READY_STEP_MS = 10;

// Not the global timer, which a test may fake. Unreferenced, so that it can't keep a stopped stack's process alive.
const wait = (ms: number) => sleep(ms, undefined, { ref: false });

/** Serves `postgres_changes` at `/realtime/v1/websocket`. */
export async function serveRealtime(context: ServiceContext): Promise<RealtimeControls> {
  const { db, gateway, tokens, onStop } = context;
  const channels = new Set<Channel>();
  const tables = new WeakMap<Batch['relation'], Table | undefined>();
  let readyDelay = 50;
  let eventDelay = () => 0;
  let sent = Promise.resolve();

  function send(deliveries: readonly Delivery[]): void {
    const delay = eventDelay();
    sent = Promise.all([sent, delay > 0 && wait(delay)]).then(() => {
      for (const { channel, message } of deliveries) channel.push('postgres_changes', message);
    });
  }

  const wal = await followWal(context, async ({ relation, changes }) => {
    const oid = relation.relationOid;
    const listening = [...channels].filter(({ subscriptions }) =>
      subscriptions.some(({ tableOid }) => tableOid === oid),
    );
    if (listening.length === 0) return;
    if (!tables.has(relation)) tables.set(relation, (await describeTables(db.sql, [oid]))[0]);
    const table = tables.get(relation);
    if (table) (await fanOut(db, table, changes, listening)).forEach(send);
  });

  async function activate(channel: Channel): Promise<void> {
    // In steps, so that a new delay also applies to the joins that are waiting.
    for (let waited = 0; waited < readyDelay && channels.has(channel); waited += READY_STEP_MS)
      await wait(READY_STEP_MS);
    if (!channels.has(channel)) return;
    try {
      // One bad binding fails the whole channel, which stays joined and silent.
      const resolved = await Promise.all(
        channel.bindings.map((binding) => subscribe(db.sql, roleOf(channel), binding)),
      );
      await wal.inOrder(() => {
        channel.subscriptions = resolved.flat();
        pushSystem(channel, 'postgres_changes', 'ok', 'Subscribed to PostgreSQL');
      });
    } catch (error) {
      const reason = `${messageOf(error)}: ${JSON.stringify(channel.bindings)}`;
      pushSystem(
        channel,
        'postgres_changes',
        'error',
        `Unable to subscribe to changes with given parameters. ${reason}`,
      );
    }
  }

  const server = new WebSocketServer({ noServer: true, path: '/realtime/v1/websocket' });
  gateway.server.on('upgrade', (request, stream, head) => {
    const query = urlOf(request).searchParams;
    try {
      tokens.verify(query.get('apikey') ?? '');
    } catch {
      stream.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\n\r\n', () => stream.destroy());
      return;
    }
    server.handleUpgrade(request, stream, head, (socket) =>
      serveSocket(socket, query, tokens, {
        joined(channel) {
          channels.add(channel);
          if (channel.bindings.length > 0) void activate(channel);
        },
        left: (channel) => void channels.delete(channel),
      }),
    );
  });

  function dropSockets(): void {
    channels.clear();
    for (const socket of server.clients) socket.terminate();
  }
  onStop(() => {
    server.close();
    dropSockets();
  });

  return {
    dropSockets,
    setReadyDelay: (ms) => void (readyDelay = ms),
    setEventDelay: (ms) => void (eventDelay = typeof ms === 'number' ? () => ms : ms),
    async drained() {
      await wal.inOrder(() => {});
      await sent;
      await Promise.all([...server.clients].map(roundTrip));
    },
    channels: () =>
      [...channels].map(({ topic, bindings, subscriptions }) => ({
        topic,
        bindings,
        ready: subscriptions.length > 0,
      })),
  };
}
