import type { Query, QueryCache, QueryCacheNotifyEvent } from '@tanstack/query-core';
import { Engine } from '../../engine/engine';
import { perNamespace } from '../../engine/per-owner';
import type { Entry } from '../../engine/reading/entry';
import type { Slot } from '../../engine/reading/slot';
import type { Source } from '../../engine/reading/source';
import { isKey, variantOf } from '../../query/key';

/** A query function that carries its source, for queries that are hydrated and so never call it. */
export interface Sourced {
  source?: Source;
}

/** Hydrated data was stamped by another machine's clock, which may be this far ahead of ours. */
const CLOCK_SKEW_MS = 5000;

type UpdateAction = Extract<QueryCacheNotifyEvent, { type: 'updated' }>['action'];

const ignore = () => {};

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

  const slotOf = (query: Query): Slot => {
    const isFetching = () => query.state.fetchStatus !== 'idle';
    function fetchIfInUse(): void {
      // A mounted query that has been asked for more pages is in use, even if it is not enabled.
      const isInUse =
        query.isActive() || (query.getObserversCount() > 0 && !!entries.get(query)?.wantedPages);
      if (isInUse) query.fetch().catch(ignore);
    }
    return {
      get: () => query.state.data,
      failure: () => query.state.error,
      isFetching,
      isWatched: () => query.isActive(),
      set: (data) =>
        editAsEngine(query, () => {
          if (!isFetching()) {
            query.setState({ data });
            return;
          }
          // A cancelled fetch goes back to the last `setData`. That call also clears the stale flag.
          const { dataUpdatedAt, isInvalidated } = query.state;
          query.setData(data, { manual: true, updatedAt: dataUpdatedAt });
          if (isInvalidated) query.invalidate();
        }),
      renderNow() {
        for (const { options } of query.observers) (options as { renderNow?(): void }).renderNow?.();
      },
      expire: () => query.invalidate(),
      refetch() {
        query.invalidate();
        // A fetch that is under way is only joined, and its reply may be older than the change.
        if (isFetching())
          void query.promise?.catch(ignore).then(() => setTimeout(() => entries.get(query)?.repair()));
        else fetchIfInUse();
      },
      clear() {
        void query.cancel({ silent: true });
        // `reset` would bring back the query's `initialData`. An observer that has moved on may still hold the
        // query, for `keepPreviousData`, so it is emptied even if it is to be removed.
        editAsEngine(query, () =>
          query.setState({
            data: undefined,
            dataUpdatedAt: 0,
            error: null,
            status: 'pending',
            fetchStatus: 'idle',
            fetchFailureCount: 0,
            fetchFailureReason: null,
          }),
        );
        if (query.getObserversCount()) fetchIfInUse();
        else cache.remove(query);
      },
    };
  };

  function adopt(query: Query, entry: Entry): void {
    const { data, dataUpdatedAt } = query.state;
    const { initialData, initialDataUpdatedAt } = query.options;
    // The last user's data, hydrated again. Merely hidden, it would keep a suspense query from waiting.
    if (!initialData && !engine.identity.owns(data)) {
      entry.slot.clear();
      return;
    }
    if (data === undefined) return;
    // `initialData`, and what a server's cache answered, are stamped as new however old they are.
    const isUndated = (initialData && !initialDataUpdatedAt) || (data as { undated?: true } | null)?.undated;
    engine.adopt(entry, isUndated ? 0 : dataUpdatedAt - CLOCK_SKEW_MS);
  }

  function describe(entry: Entry, { queryFn }: { queryFn?: unknown }): void {
    const source = (queryFn as Sourced | undefined)?.source;
    if (source) engine.describe(entry, source);
  }

  function add(query: Query): void {
    const key = query.queryKey;
    if (!isKey(key) || variantOf(key, 'namespace') !== namespace) return;
    const entry = engine.add(key, slotOf(query));
    entries.set(query, entry);
    describe(entry, query.options);
    for (const observer of query.observers) describe(entry, observer.options);
    adopt(query, entry);
  }

  function onUpdated(query: Query, entry: Entry, action: UpdateAction): void {
    engine.touch(entry);
    if (action.type === 'setState' && 'data' in action.state) adopt(query, entry);
    if (action.type === 'fetch') readAtOnFetch.set(entry, entry.readAt);
    if (action.type !== 'success') return;
    if (action.manual) {
      // What the app wrote itself may already include a write that is in flight.
      entry.markReadNow();
      return;
    }
    // If no read of the engine's landed during the fetch, a persister or a streamed promise gave the value, and its
    // age is unknown. Adopting it may refetch. When the age was unknown already, that refetch may have been answered
    // the same way, so the value is left alone to avoid a loop.
    const wasAnsweredElsewhere = readAtOnFetch.get(entry) === entry.readAt;
    if (wasAnsweredElsewhere && entry.asOf) engine.adopt(entry, 0);
  }

  cache.getAll().forEach(add);
  cache.subscribe((event) => {
    const query = event.query as Query;
    if (event.type === 'added') {
      add(query);
      return;
    }
    const entry = entries.get(query);
    if (!entry || writing === query) return;
    switch (event.type) {
      case 'removed':
        engine.drop(entry);
        break;
      case 'observerAdded':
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
  });
  return engine;
}

/** The engine of a TanStack query cache. It holds every query of ours, mounted or not. */
export const tanstackEngine = /* @__PURE__ */ perNamespace(connect);
