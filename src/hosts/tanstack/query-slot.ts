import type { Query, QueryCache, QueryFunctionContext, QueryState } from '@tanstack/query-core';
import type { Entry } from '../../engine/reading/entry';
import type { Slot } from '../../engine/reading/slot';

/** What a slot needs of the engine's connection to the cache. */
interface Connection {
  /** Runs the engine's edit of a query, so that it is not taken for the app's. */
  editAsEngine(query: Query, edit: () => void): void;
  entryOf(): Entry | undefined;
}

const NO_DATA = { data: undefined, dataUpdatedAt: 0, status: 'pending' } satisfies Partial<QueryState>;

const ignore = () => {};

/** The app's per-query persister. Our infinite options use that option for something else. */
const persisterOf = ({ options }: Query) => ('getNextPageParam' in options ? undefined : options.persister);

/** A persister stores a query only after a fetch that it wraps. So it is given one that answers with the value at hand. */
function persist(query: Query): void {
  const persister = persisterOf(query);
  if (!persister || query.state.data === undefined) return;
  const context = { queryKey: query.queryKey, meta: query.meta, signal: new AbortController().signal };
  const store = async () =>
    persister(() => query.state.data, context as QueryFunctionContext<never, never>, query);
  store().catch(ignore);
}

/** Fetches a query from the server. With no data, a persister would answer with what it has stored. */
function fetchPastPersister(query: Query): void {
  const { options } = query;
  if (!persisterOf(query) || query.state.data !== undefined) {
    // If it fails, the stored value must still get its doubt.
    query.fetch().catch(() => persist(query));
    return;
  }
  query.fetch({ ...options, persister: undefined }).then(() => persist(query), ignore);
  query.setOptions(options);
}

export function querySlot(query: Query, cache: QueryCache, { editAsEngine, entryOf }: Connection): Slot {
  const isFetching = () => query.state.fetchStatus !== 'idle';
  const setState = (state: Partial<QueryState>) => editAsEngine(query, () => query.setState(state));

  // A mounted query that has been asked for more pages is in use, even if it is not enabled.
  const isInUse = () => query.isActive() || (query.getObserversCount() > 0 && !!entryOf()?.wantedPages);

  function set(data: unknown): void {
    const { dataUpdatedAt, isInvalidated, error } = query.state;
    // `setData` is the usual way: other tabs hear of it, and a cancelled fetch goes back to its value. An idle query
    // uses `setState` when it must keep its error, or keep pending rows from other tabs. During a fetch it is always
    // `setData`, or cancelling that fetch would undo this edit.
    const isPending = (data as { unconfirmed?: true }).unconfirmed;
    if (!isFetching() && (error || isPending)) return setState({ data });
    editAsEngine(query, () => {
      query.setData(data, { manual: true, updatedAt: dataUpdatedAt });
      if (isInvalidated) query.invalidate();
    });
    persist(query);
  }

  function expire(): void {
    query.invalidate();
    persist(query);
  }

  return {
    get: () => query.state.data,
    failure: () => query.state.error,
    isFetching,
    isWatched: () => query.isActive(),
    set,
    expire,
    renderNow() {
      for (const { options } of query.observers) (options as { renderNow?(): void }).renderNow?.();
    },
    refetch() {
      query.invalidate();
      // A fetch that is under way is only joined, and its reply may be older than the change.
      if (isFetching()) void query.promise?.catch(ignore).then(() => setTimeout(() => entryOf()?.repair()));
      else if (isInUse()) fetchPastPersister(query);
      else persist(query);
    },
    withhold() {
      const { data, dataUpdatedAt } = query.state;
      setState(NO_DATA);
      return () => {
        if (query.state.data === undefined) setState({ data, dataUpdatedAt, status: 'success', error: null });
      };
    },
    clear() {
      void query.cancel({ silent: true });
      // `reset` would bring back the query's `initialData`. An observer that has moved on may still hold the
      // query, for `keepPreviousData`, so it is emptied even if it is to be removed.
      setState({
        ...NO_DATA,
        error: null,
        fetchStatus: 'idle',
        fetchFailureCount: 0,
        fetchFailureReason: null,
      });
      if (!query.getObserversCount()) cache.remove(query);
      else if (isInUse()) fetchPastPersister(query);
    },
  };
}
