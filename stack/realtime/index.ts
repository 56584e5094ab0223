import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocketServer } from 'ws';
import { messageOf, urlOf } from '../request';
import type { ServiceContext } from '../service';
import { subscribe, type Binding } from './bindings';
import { nameOf, pushSystem, roleOf, type Channel } from './channel';
import { MAX_PAYLOAD_BYTES, mayHear } from './messages';
import { fanOut } from './fan-out';
import { roundTrip, serveSocket } from './socket';
import { describeTables, type Table } from './table';
import { followWal, type Batch, type Tuple } from './wal';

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
  /** Drops each later change or message for which `drops` is true, and tells nobody, as the server does over quota. */
  setDropping(drops: boolean | (() => boolean)): void;
  /** Closes every channel, as the server does with those that go over the quota of messages. */
  closeChannels(): void;
  /** Loses every `postgres_changes` subscription and makes it again, so that only a second ready signal shows the gap. */
  resubscribe(): void;
  /** Holds each refusal of a join, and the socket's later messages, for so long. The real server does for 5 seconds. */
  setRefusalDelay(ms: number): void;
  /** Refuses each later join of a public channel. */
  setPrivateOnly(isPrivateOnly: boolean): void;
  /** Fails each later `postgres_changes` subscription with this message, such as `Too many database timeouts`. */
  setSubscriptionError(message: string | undefined): void;
  /** How many joins have been asked for, and how many changes and messages have been sent to clients. */
  counts(): { joins: number; messages: number };
  /** Resolves once clients have received the events of everything committed so far. */
  drained(): Promise<void>;
  /** The joined channels of all sockets. `ready` tells whether changes flow yet. */
  channels(): { topic: string; bindings: readonly Binding[]; ready: boolean }[];
}

const READY_STEP_MS = 10;

// Not the global timer, which a test may fake. Unreferenced, so that it can't keep a stopped stack's process alive.
const wait = (ms: number) => sleep(ms, undefined, { ref: false });

/** Serves `postgres_changes`, and Broadcast from the database, at `/realtime/v1/websocket`. */
export async function serveRealtime(context: ServiceContext): Promise<RealtimeControls> {
  const { db, gateway, tokens, onStop } = context;
  const channels = new Set<Channel>();
  const tables = new WeakMap<Batch['relation'], Table | undefined>();
  let readyDelay = 50;
  let eventDelay = () => 0;
  let drops = () => false;
  let isPrivateOnly = false;
  let refusalDelay = 0;
  let subscriptionError: string | undefined;
  const counts = { joins: 0, messages: 0 };
  let sent = Promise.resolve();

  function send(event: string, deliveries: readonly { channel: Channel; message: object }[]): void {
    if (drops()) return;
    counts.messages += deliveries.length;
    const delay = eventDelay();
    sent = Promise.all([sent, delay > 0 && wait(delay)]).then(() => {
      for (const { channel, message } of deliveries) channel.push(event, message);
    });
  }

  function broadcast({ id, topic, event, payload, private: isPrivate }: Tuple): void {
    if (!payload || Buffer.byteLength(payload) > MAX_PAYLOAD_BYTES) return;
    const message = { type: 'broadcast', event, meta: { id }, payload: JSON.parse(payload) as unknown };
    const hearing = [...channels].filter(
      (channel) => nameOf(channel) === topic && channel.isPrivate === (isPrivate === 't'),
    );
    send(
      'broadcast',
      hearing.map((channel) => ({ channel, message })),
    );
  }

  const wal = await followWal(context, async ({ relation, changes }) => {
    if (relation.schema === 'realtime') return changes.forEach(({ row = {} }) => broadcast(row));
    const oid = relation.relationOid;
    const listening = [...channels].filter(({ subscriptions }) =>
      subscriptions.some(({ tableOid }) => tableOid === oid),
    );
    if (listening.length === 0) return;
    if (!tables.has(relation)) tables.set(relation, (await describeTables(db.sql, [oid]))[0]);
    const table = tables.get(relation);
    for (const deliveries of table ? await fanOut(db, table, changes, listening) : [])
      send('postgres_changes', deliveries);
  });

  async function activate(channel: Channel): Promise<void> {
    // In steps, so that a new delay also applies to the joins that are waiting.
    for (let waited = 0; waited < readyDelay && channels.has(channel); waited += READY_STEP_MS)
      await wait(READY_STEP_MS);
    if (!channels.has(channel)) return;
    if (subscriptionError) return pushSystem(channel, 'postgres_changes', 'error', subscriptionError);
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

  async function admit(channel: Channel): Promise<void> {
    const topic = nameOf(channel);
    const isJoining = !channels.has(channel);
    if (isJoining) counts.joins++;
    const isAllowed = channel.isPrivate
      ? await mayHear(db, channel.claims, topic)
      : !(isPrivateOnly && isJoining);
    if (isAllowed) return;
    if (isJoining && refusalDelay) await wait(refusalDelay);
    throw new Error(
      channel.isPrivate
        ? `Unauthorized: You do not have permissions to read from this Channel topic: ${topic}`
        : 'PrivateOnly: This project only allows private channels',
    );
  }

  function subscribeToChanges(channel: Channel): void {
    if (channel.bindings.length > 0) void activate(channel);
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
        admit,
        joined(channel) {
          channels.add(channel);
          subscribeToChanges(channel);
          if (channel.wantsReadyMessage)
            pushSystem(channel, 'system', 'ok', 'Replication connection established');
        },
        // The old subscription lasts until the new one replaces it, so no change is lost.
        renewed: subscribeToChanges,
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
    setDropping: (given) => void (drops = typeof given === 'boolean' ? () => given : given),
    closeChannels: () => [...channels].forEach((channel) => channel.close('Too many messages per second')),
    resubscribe() {
      for (const channel of channels) {
        channel.subscriptions = [];
        subscribeToChanges(channel);
      }
    },
    setRefusalDelay: (ms) => void (refusalDelay = ms),
    setPrivateOnly: (given) => void (isPrivateOnly = given),
    setSubscriptionError: (message) => void (subscriptionError = message),
    counts: () => ({ ...counts }),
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
