import {
  notifyManager,
  QueryClientContext,
  skipToken,
  useMutation,
  useQuery,
  useQueryClient,
  useSuspenseQuery,
  type RefetchOptions,
  type UseQueryOptions,
  type UseSuspenseQueryOptions,
} from '@tanstack/react-query';
import { useContext, useState, useSyncExternalStore } from 'react';
import { idOf, type Engine } from '../../engine/engine';
import type { RawResult, ReadBinding, WriteBinding } from '../../react/binding';
import { useLatest } from '../../react/use-latest';
import { overlay } from '../../react/use-source';
import { engineOf, readOptions } from './options';
import { unlessLastUsers, usePlaceholder } from './seeds';
import type { TanStackTypes } from './types';
import { writeOptions } from './write-options';

function useEngine(namespace: string | undefined): Engine | undefined {
  const client = useContext(QueryClientContext);
  const engine = client ? engineOf(client, namespace) : undefined;
  // Taken from the adapter, since an app need not have installed `@tanstack/query-core` by name.
  // oxlint-disable-next-line react/immutability
  if (engine) engine.batch = notifyManager.batch;
  return engine;
}

/** A store whose every change has React render synchronously. A state update may wait until after a paint. */
function createRenderSignal() {
  let version = 0;
  let listener: (() => void) | undefined;
  return {
    read: () => version,
    subscribe(given: () => void) {
      listener = given;
      return () => {
        listener = undefined;
      };
    },
    notify() {
      version++;
      listener?.();
    },
  };
}

/** A function that renders the component before the next paint. TanStack tells it of new data only from a timer. */
function useRenderNow(): () => void {
  const [{ subscribe, read, notify }] = useState(createRenderSignal);
  useSyncExternalStore(subscribe, read, read);
  return notify;
}

export const reads: ReadBinding<TanStackTypes> = {
  useEngine,
  useRead(engine, source, given, suspense) {
    const client = useQueryClient();
    // An option set below would hide the client's default, so the defaults are looked up first.
    const { initialData, placeholderData, selectValue } = {
      ...client.getDefaultOptions().queries,
      ...client.getQueryDefaults(source?.key ?? []),
      ...given,
    } as UseQueryOptions & { selectValue?: unknown };
    const base = source
      ? readOptions(source, given)
      : { ...given, queryKey: ['postgrest'], queryFn: skipToken };
    const options = Object.assign(base, {
      renderNow: useRenderNow(),
      // The app's `select` takes the rows, and not the whole reply.
      select: selectValue,
      initialData: source ? unlessLastUsers(engine, initialData) : undefined,
      placeholderData: usePlaceholder(engine, placeholderData),
    });
    // `suspense` is fixed for each of our hooks.
    const useHost = suspense ? useSuspenseQuery : useQuery;
    const result = useHost(options as UseSuspenseQueryOptions);
    const cachedValue = useLatest(() =>
      source ? engine.entries.get(idOf(source.key))?.slot.get() : undefined,
    );
    // It resolves to the cached value, with a `select` or without.
    const refetch = useLatest(async (refetchOptions?: RefetchOptions) => {
      const next = await result.refetch(refetchOptions);
      return { ...next, data: cachedValue() };
    });
    return (selectValue ? overlay(result, { refetch }) : result) as RawResult<never>;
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
