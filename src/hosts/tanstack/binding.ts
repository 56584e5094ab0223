import {
  notifyManager,
  QueryClientContext,
  skipToken,
  useMutation,
  useQuery,
  useQueryClient,
  useSuspenseQuery,
  type UseQueryOptions,
  type UseSuspenseQueryOptions,
} from '@tanstack/react-query';
import { useContext, useState, useSyncExternalStore } from 'react';
import type { Engine } from '../../engine/engine';
import type { RawResult, ReadBinding, WriteBinding } from '../../react/binding';
import { engineOf, readOptions } from './options';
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

/** Initial or placeholder data, unless it was there before the user changed. */
function unlessLastUsers(engine: Engine, data: unknown): unknown {
  if (typeof data !== 'function') return engine.identity.owns(data) ? data : undefined;
  return (...args: unknown[]) => unlessLastUsers(engine, data(...args));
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
    const fallback =
      client.getQueryDefaults(source?.key ?? []).placeholderData ??
      client.getDefaultOptions().queries?.placeholderData;
    const { initialData, placeholderData = fallback } = (given ?? {}) as UseQueryOptions;
    const base = source
      ? readOptions(source, given)
      : { ...given, queryKey: ['postgrest'], queryFn: skipToken };
    const options = Object.assign(base, {
      renderNow: useRenderNow(),
      // Our hooks run `select` themselves, on the rows and not on the whole reply.
      select: undefined,
      initialData: source ? unlessLastUsers(engine, initialData) : undefined,
      placeholderData: unlessLastUsers(engine, placeholderData),
    });
    // `suspense` is fixed for each of our hooks.
    const useHost = suspense ? useSuspenseQuery : useQuery;
    return useHost(options as UseSuspenseQueryOptions) as RawResult<never>;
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
