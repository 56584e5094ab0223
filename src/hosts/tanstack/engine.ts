import type { Query, QueryCache, QueryCacheNotifyEvent } from '@tanstack/query-core';
import { Engine } from '../../engine/engine';
import { perNamespace, perOwner } from '../../engine/per-owner';
import type { Entry } from '../../engine/reading/entry';
import { isEqual } from '../../engine/reading/keep-equal';
import type { Source } from '../../engine/reading/source';
import { isKey, variantOf } from '../../query/key';
import { querySlot } from './query-slot';

/** A query function that carries its source, for queries that are hydrated and so never call it. */
export interface Sourced {
  source?: Source;
}

/**
 * Two tabs that share their caches can set each other off: each doubts the other's value, reads, and sends its own.
 * So a query doubts only so many values in a row, when they come this close together. After that it goes by their dates.
 */
const MAX_DOUBTED_ARRIVALS = 3;
const ARRIVALS_APART_MS = 2000;

type UpdateAction = Extract<QueryCacheNotifyEvent, { type: 'updated' }>['action'];

function connect(cache: QueryCache, namespace: string | undefined): Engine {
  const engine = new Engine(namespace);
  // Looking a query up by its key would hash every key in the cache.
  const entries = new WeakMap<Query, Entry>();
  /** Each entry's `readAt` when its latest fetch began. */
  const readAtOnFetch = new WeakMap<Entry, number>();
  let writing: Query | undefined;

  /** Runs the engine's edit of a query, so that the listener below doesn't take it for the app's. */
  function editAsEngine(query: Query, edit: () => void): void {
    const outer = writing;
    writing = query;
    try {
      edit();
    } finally {
      writing = outer;
    }
  }

  /** For each query, its value before the latest event, and how many have lately come from elsewhere. */
  const historyOf = perOwner((_query: Query) => ({ data: undefined as unknown, arrivals: 0, arrivedAt: 0 }));

  /** Takes in a value that the engine did not read. */
  function adopt(query: Query, entry: Entry): void {
    const { data, dataUpdatedAt } = query.state;
    if (data === undefined) return;
    // TanStack puts `initialData` back whenever a query has none, so clearing the query would start it over and over.
    if (query.options.initialData && engine.identity.standingOf(data) === 'foreign') {
      entry.slot.withhold();
      return;
    }
    const history = historyOf(query);
    const now = Date.now();
    history.arrivals = now - history.arrivedAt < ARRIVALS_APART_MS ? history.arrivals + 1 : 1;
    history.arrivedAt = now;
    const goesByDate =
      history.arrivals > MAX_DOUBTED_ARRIVALS && !(data as { undated?: true } | null)?.undated;
    // A copy of the proven value keeps that value's age. Any other has an unknown age (0), unless it goes by its date.
    const isCopyOfProven = entry.trust === 'proven' && isEqual(history.data, data);
    if (isCopyOfProven) engine.adopt(entry, entry.asOf);
    else engine.adopt(entry, goesByDate ? dataUpdatedAt : 0);
  }

  /** TanStack's own hooks pass `initialData` on unchecked, and would put it back at each fetch. */
  function dropForeignInitialData(options: { initialData?: unknown }): void {
    if (!engine.identity.owns(options.initialData)) options.initialData = undefined;
  }

  function describe(entry: Entry, { queryFn }: { queryFn?: unknown }): void {
    const source = (queryFn as Sourced | undefined)?.source;
    if (source) engine.describe(entry, source);
  }

  function add(query: Query): void {
    const key = query.queryKey;
    if (!isKey(key) || variantOf(key, 'namespace') !== namespace) return;
    const entry = engine.add(
      key,
      querySlot(query, cache, { editAsEngine, entryOf: () => entries.get(query) }),
    );
    entries.set(query, entry);
    describe(entry, query.options);
    for (const observer of query.observers) describe(entry, observer.options);
    adopt(query, entry);
    historyOf(query).data = query.state.data;
  }

  function onUpdated(query: Query, entry: Entry, action: UpdateAction): void {
    engine.touch(entry);
    if (action.type === 'setState' && 'data' in action.state) adopt(query, entry);
    if (action.type === 'fetch') readAtOnFetch.set(entry, entry.readAt);
    if (action.type !== 'success') return;
    if (action.manual) {
      // What the app wrote itself may already include a write that is in flight.
      entry.markReadNow();
      engine.checkAppValue(entry);
      return;
    }
    // If `readAt` has not moved, no read of the engine's landed: a persister or a streamed promise gave the value.
    // Adopting it sets `asOf` to 0 and may refetch, and that fetch may be answered in the same way. To avoid a loop,
    // it is not adopted when `asOf` is 0 already, unless it may not be shown to this user.
    const wasAnsweredElsewhere = readAtOnFetch.get(entry) === entry.readAt;
    if (wasAnsweredElsewhere && (entry.asOf || !engine.identity.owns(query.state.data))) engine.adopt(entry);
  }

  cache.getAll().forEach(add);
  cache.subscribe((event) => {
    const query = event.query as Query;
    if (event.type === 'added') {
      add(query);
      return;
    }
    const entry = entries.get(query);
    if (!entry) return;
    if (writing !== query) onEvent(query, entry, event);
    historyOf(query).data = query.state.data;
  });
  return engine;

  function onEvent(query: Query, entry: Entry, event: QueryCacheNotifyEvent): void {
    switch (event.type) {
      case 'removed':
        engine.drop(entry);
        break;
      case 'observerAdded':
        dropForeignInitialData(event.observer.options);
        describe(entry, event.observer.options);
        // Options such as `refetchOnMount: false` are about age. They don't keep a value that is known to be wrong.
        if (!query.state.error) entry.repair();
        break;
      case 'observerOptionsUpdated':
        describe(entry, event.observer.options);
        break;
      case 'updated':
        onUpdated(query, entry, event.action);
        break;
    }
  }
}

/** The engine of a TanStack query cache. It holds every query of ours, mounted or not. */
export const tanstackEngine = /* @__PURE__ */ perNamespace(connect);
