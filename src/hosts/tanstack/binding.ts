import {
  notifyManager,
  QueryClientContext,
  skipToken,
  useMutation,
  useQuery,
  useQueryClient,
  useSuspenseQuery,
  type QueryOptions,
  type UseQueryOptions,
  type UseSuspenseQueryOptions,
} from '@tanstack/react-query';
import { useContext, useInsertionEffect, useState, useSyncExternalStore } from 'react';
import { idOf, type Engine } from '../../engine/engine';
import type { RawResult, ReadBinding, WriteBinding } from '../../react/binding';
import { overlay } from '../../react/use-source';
import { HookState } from './hook-state';
import { engineOf, readOptions } from './options';
import { unlessLastUsers } from './seeds';
import type { TanStackTypes } from './types';
import { writeOptions } from './write-options';

/** The key of a hook that has no query. The client's defaults for our keys apply to it too. */
const NO_QUERY_KEY = ['postgrest'];

function useEngine(namespace: string | undefined): Engine | undefined {
  const client = useContext(QueryClientContext);
  const engine = client ? engineOf(client, namespace) : undefined;
  // Taken from the adapter, since an app need not have installed `@tanstack/query-core` by name.
  // oxlint-disable-next-line react/immutability
  if (engine) engine.batch = notifyManager.batch;
  return engine;
}

export const reads: ReadBinding<TanStackTypes> = {
  useEngine,
  useRead(engine, source, given, suspense) {
    const client = useQueryClient();
    const [state] = useState(() => new HookState());
    useSyncExternalStore(state.subscribe, state.getVersion, state.getVersion);
    // An option set below would hide the client's default, so the defaults are looked up first.
    const { initialData, placeholderData, select, selectValue, networkMode } = {
      ...client.getDefaultOptions().queries,
      ...client.getQueryDefaults(source?.key ?? NO_QUERY_KEY),
      ...given,
    } as UseQueryOptions & { selectValue?: unknown };
    const base = source
      ? readOptions(source, given)
      : { ...given, queryKey: NO_QUERY_KEY, queryFn: skipToken };
    const options = Object.assign(base, {
      renderNow: state.renderNow,
      queryHash: state.hashOf(client, base as QueryOptions),
    });
    // TanStack copies and compares every option several times a render, so these are set only where they matter.
    // The app's `select` takes the rows, and not the whole reply.
    if (select || selectValue) Object.assign(options, { select: selectValue });
    if (initialData !== undefined)
      Object.assign(options, { initialData: source ? unlessLastUsers(engine, initialData) : undefined });
    if (placeholderData !== undefined)
      Object.assign(options, { placeholderData: state.placeholderFor(engine, placeholderData) });
    // A fetch that is paused offline would keep the component suspended, though the device has its rows.
    if (suspense && engine.fallback && !networkMode) Object.assign(options, { networkMode: 'offlineFirst' });
    // `suspense` is fixed for each of our hooks.
    const useHost = suspense ? useSuspenseQuery : useQuery;
    const result = useHost(options as UseSuspenseQueryOptions);
    const id = selectValue && source ? idOf(source.key) : undefined;
    const refetch = selectValue ? result.refetch : undefined;
    useInsertionEffect(() => {
      if (refetch) state.commit(refetch, () => id && engine.entries.get(id)?.slot.get());
    }, [state, engine, id, refetch]);
    return (selectValue ? overlay(result, { refetch: state.refetch }) : result) as RawResult<never>;
  },
};

export const writes: WriteBinding<TanStackTypes> = {
  useEngine,
  idleResult: {
    data: undefined,
    variables: undefined,
    context: undefined,
    error: null,
    failureReason: null,
    status: 'idle',
    isIdle: true,
    isPending: false,
    isSuccess: false,
    isError: false,
  },
  useWrite: (engine, name, start, options) =>
    useMutation(writeOptions(useQueryClient().getMutationCache(), engine, name, start, options)),
};
