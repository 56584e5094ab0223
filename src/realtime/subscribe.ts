import { applierOf } from '../engine/applying/applier';
import type { Engine } from '../engine/engine';
import { maxRowsOf } from '../engine/settings';
import { inputError, type SupafreshError } from '../errors/error';
import { present } from '../errors/invariant';
import { unknownChange, type Change } from '../maintain/change';
import { withConsequences } from '../maintain/consequences';
import type { Row } from '../maintain/row';
import { ANY_TABLE } from '../schema/lookup';
import { checkKeys } from '../writes/input';
import { declaredChanges, type RevalidateOptions } from '../writes/options';
import { checkClient, type RealtimeClient } from './client';
import type { Failure } from './failures';
import { hubOf, type Member } from './hub';
import type { Heard } from './inbox';
import type { RealtimeEvent } from './payload';
import { keepRechecking } from './recheck';
import { selectRows } from './select-rows';
import { transportsOf, type LiveState } from './transports';

/** The events that a callback hears, as supabase-js's `.on('postgres_changes', ...)` takes them. */
export interface SubscriptionFilter<Table extends string = string, Schema extends string = string> {
  /** `*` unless given. */
  event?: '*' | 'INSERT' | 'UPDATE' | 'DELETE';
  /** `public` unless given. */
  schema?: Schema;
  table: Table;
  /** Such as `owner_id=eq.7`, or one of supabase-js's filter builders. */
  filter?: string | { build(): string };
}

/** How a subscription stands. */
export interface SubscriptionState<Channel = object> {
  /** `undefined` while connecting, and `SUBSCRIBED` once changes flow. After a failure it keeps trying. */
  status: 'SUBSCRIBED' | Failure['status'] | undefined;
  error: SupafreshError | null;
  /** The channel in use, which others may share. It is replaced when the subscription has to start over. */
  channel: Channel | undefined;
}

/** What to subscribe to, and whom to tell. */
export interface SubscribeOptions<Item = Record<string, unknown>>
  extends SubscriptionFilter, RevalidateOptions<Item> {
  /** The columns that identify a row. Without them, they are taken from the schema file or the events. */
  primaryKeys?: readonly (keyof Item & string)[];
  /** Starts the topic of the channel, if one has to be opened. */
  channelName?: string;
  /** Hears only the events that pass `filter`, and not the whole table. A row that leaves it shows at the next recheck. */
  filterOnly?: boolean;
  /** A `select` to read each event's row with. The callback gets the outcome as `data`. */
  select?: string;
  /** Called for each event that passes the filter, in order. What it throws is logged. */
  callback?: (event: RealtimeEvent<Item> & { data?: unknown }) => unknown;
  /** Called with each new `error` of the state. The subscription keeps trying. */
  onError?: (error: SupafreshError) => unknown;
  /** Called at once, and whenever the state changes. */
  onState?: (state: SubscriptionState) => void;
}

/** A filter as the text that the server takes. */
export function filterText(filter: SubscriptionFilter['filter']): string | undefined {
  const text = typeof filter === 'string' ? filter : filter?.build();
  return text ? text : undefined;
}

const EVENT_NAME = /^(\*|INSERT|UPDATE|DELETE)$/i;

function checkFilter(table: string, event: string): void {
  if (!table || typeof table !== 'string')
    throw inputError("A subscription needs a table, as in { event: '*', schema: 'public', table: 'books' }.");
  if (!EVENT_NAME.test(event))
    throw inputError(`"${event}" is not a Realtime event. Use '*', 'INSERT', 'UPDATE' or 'DELETE'.`);
}

/**
 * A filtered channel misses the rows that leave the filter, so its events may be older than what the cache has. They
 * only say which rows to read.
 */
const asHint = ({ table, key, isKeyGuessed }: Change): Change => ({
  table,
  op: 'unknown',
  key: isKeyGuessed ? {} : key,
});

/** Keeps rechecking the queries on a table. */
function recheckTable(engine: Engine, table: string): () => void {
  const { index } = applierOf(engine);
  return keepRechecking(engine, () => {
    index.sync();
    const reached = index.reach(
      withConsequences([unknownChange(table.endsWith('.*') ? ANY_TABLE : table)], engine.settings.schema),
    );
    return Array.from(reached.keys(), (query) => query.entry);
  });
}

/** Runs the app's code, which must not break the channel that it shares with others. */
async function safely(run: () => unknown): Promise<void> {
  try {
    await run();
  } catch (error) {
    console.error('A Realtime callback threw. The subscription goes on.', error);
  }
}

/**
 * Keeps the cached queries on a table right as others write to it, until the returned function is called.
 * `callback`, `onError`, `revalidateTables` and `revalidateRelations` are read from `options` at each event.
 */
export function subscribe<Item = Record<string, unknown>>(
  engine: Engine,
  client: RealtimeClient,
  options: SubscribeOptions<Item>,
): () => void {
  const { event = '*', schema = 'public', table, primaryKeys, channelName = 'supafresh', select } = options;
  const filter = filterText(options.filter);
  const checked = checkClient(client);
  checkFilter(table, event);
  if (primaryKeys) checkKeys(table, primaryKeys);

  const hub = hubOf(engine);
  const applier = applierOf(engine);
  const id = `${schema}.${table}`;
  if (primaryKeys) hub.inbox.translator.keys.set(id, primaryKeys);
  if (primaryKeys && !applier.declaredKeys.has(id)) applier.declaredKeys.set(id, primaryKeys);
  const isFilterOnly = !!filter && !!options.filterOnly;
  let stopped = false;
  const tell = (payload: RealtimeEvent & { data?: unknown }, epoch: number) => {
    if (!stopped && epoch === engine.identity.epoch)
      void safely(() => options.callback?.(payload as RealtimeEvent<Item>));
  };

  // Batches are read one after another, so that the callback hears them in order.
  let lastRead = Promise.resolve();
  function onEvents(all: Heard[]): void {
    if (isFilterOnly && !stopped) applier.apply(all.flatMap((one) => one.changes).map(asHint), 'event');
    const heard = all.filter((one) => event === '*' || one.event.eventType === event.toUpperCase());
    if (stopped || !heard.length) return;
    const { epoch } = engine.identity;
    const changes = heard.flatMap((one) => one.changes);
    const declared = declaredChanges(applier, changes, options as RevalidateOptions<Row>, schema);
    if (declared.length) applier.apply(declared, 'event');
    if (!options.callback) return;
    if (!select) {
      for (const one of heard) tell(one.event, epoch);
      return;
    }
    lastRead = lastRead.then(() =>
      safely(async () => {
        if (stopped || epoch !== engine.identity.epoch) return;
        const rows = await selectRows(checked, heard, select, maxRowsOf(engine.settings));
        heard.forEach((one, i) => tell({ ...one.event, data: rows[i] }, epoch));
      }),
    );
  }

  let lastError: SupafreshError | undefined;
  let wasSubscribed = false;
  function onState(): void {
    const states = memberships.map(({ feed }) => feed.state);
    const failure = states.find((state) => typeof state !== 'string');
    let status: SubscriptionState['status'] = failure?.status;
    if (!failure && !states.includes('connecting')) status = 'SUBSCRIBED';
    if (isFilterOnly && status === 'SUBSCRIBED' && !wasSubscribed) hub.inbox.catchUp([id]);
    wasSubscribed = status === 'SUBSCRIBED';
    const { channel } = present(memberships.at(-1), "the callback's feed").feed.connection;
    void safely(() => options.onState?.({ status, error: failure?.error ?? null, channel }));
    const error = failure?.error;
    if (error && error !== lastError) void safely(() => options.onError?.(error));
    lastError = error;
  }

  // The cache hears the whole table. With a filter, a second channel tells which of its events are the callback's.
  const join = (member: Member, narrowed?: { filter: string }) => ({
    feed: hub.join(checked, channelName, { schema, table, ...narrowed }, member),
    member,
  });
  const forCache = filter && !isFilterOnly ? [join({ onState })] : [];
  const memberships = [...forCache, join({ onState, onEvents }, filter ? { filter } : undefined)];
  const stopRechecking = recheckTable(engine, id);
  onState();
  return () => {
    stopped = true;
    stopRechecking();
    for (const { feed, member } of memberships) hub.leave(feed, member);
  };
}

/** Like `subscribe`. But if all that is wanted is a right cache, a transport such as Broadcast may carry the table. */
export function subscribeByAnyTransport<Item = Record<string, unknown>>(
  engine: Engine,
  client: RealtimeClient,
  options: SubscribeOptions<Item>,
): () => void {
  const { schema = 'public', table, callback, revalidateTables, revalidateRelations } = options;
  if (callback || revalidateTables || revalidateRelations) return subscribe(engine, client, options);
  const id = `${schema}.${table}`;
  const transports = transportsOf(engine);

  function onState({ status, error }: LiveState): void {
    const failure = (error as SupafreshError | undefined) ?? null;
    const statuses = { connecting: undefined, live: 'SUBSCRIBED', error: 'CHANNEL_ERROR' } as const;
    void safely(() => options.onState?.({ status: statuses[status], error: failure, channel: undefined }));
    if (failure) void safely(() => options.onError?.(failure));
  }
  return transports.keepFollowing(() => {
    const stop = table === '*' ? undefined : transports.follow(id, onState);
    if (!stop) return subscribe(engine, client, options);
    const stopRechecking = recheckTable(engine, id);
    return () => {
      stopRechecking();
      stop();
    };
  });
}
