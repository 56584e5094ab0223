import { useEffect } from 'react';
import useSWR, { useSWRConfig, type SWRConfiguration } from 'swr';
import { idOf, type Engine } from '../../engine/engine';
import { isTransient } from '../../errors/error';
import { present } from '../../errors/invariant';
import type { Key } from '../../query/key';
import type { RawResult, ReadBinding } from '../../react/binding';
import { swrHost } from './engine';
import type { SwrTypes } from './types';

/** SWR's default. It suits a fetcher that retries by itself, and ours leaves all retries to SWR. */
const SLOW_RETRY_MS = 5000;
const RETRY_MS = 500;

export function useEngine(namespace: string | undefined): Engine {
  const { cache, mutate, fallback } = useSWRConfig();
  const host = swrHost(cache, namespace);
  host.setMutator(mutate);
  // Not while rendering: on a server, SWR's default cache is shared by all requests.
  useEffect(() => host.scan(fallback), [host, fallback]);
  return host.engine;
}

/** SWR looks a key up many times a render, and a new string has to be hashed first. So the entry's own is reused. */
function swrKeyOf(engine: Engine, key: Key): string {
  const id = idOf(key);
  return engine.entries.get(id)?.id ?? id;
}

export const reads: ReadBinding<SwrTypes> = {
  useEngine,
  useRead(engine, source, given, suspense) {
    const options = (given ?? {}) as SWRConfiguration;
    const config = useSWRConfig();
    const host = swrHost(config.cache, engine.namespace);
    const id = source ? swrKeyOf(engine, source.key) : null;
    const fallbackByKey: unknown = id ? (options.fallback?.[id] ?? config.fallback[id]) : undefined;
    const fallback: unknown = options.fallbackData ?? fallbackByKey ?? undefined;
    const isLastUsersFallback = id !== null && !engine.identity.owns(fallback);
    const retriesByDefault = source?.retry === false ? false : isTransient;

    const result = useSWR(id, () => host.read(present(source, 'the source of a key'), fallback), {
      shouldRetryOnError: config.shouldRetryOnError === true ? retriesByDefault : config.shouldRetryOnError,
      errorRetryInterval: config.errorRetryInterval === SLOW_RETRY_MS ? RETRY_MS : config.errorRetryInterval,
      ...options,
      // Previous data would end the wait, even if it is the last user's and so can't be shown.
      ...(suspense ? { suspense, keepPreviousData: false } : undefined),
      ...(isLastUsersFallback ? { fallbackData: undefined, fallback: { [id]: undefined } } : undefined),
      // The engine keeps what is unchanged identical. A deep comparison would miss that a row is no longer pending.
      compare: Object.is,
    });

    const dependsOn = source?.dependsOn?.join();
    // `id` and `dependsOn` stand for `source`, which is new on each render.
    // oxlint-disable-next-line react/exhaustive-deps
    useEffect(() => (source ? host.watch(source, fallback) : undefined), [host, id, dependsOn]);
    // The app may have set the data itself.
    useEffect(() => {
      if (!id) return;
      const isEnginesPatch = host.patches.delete(result.data as object);
      if (isEnginesPatch) return;
      const entry = host.engine.entries.get(id);
      if (entry) host.engine.touch(entry);
    }, [host, id, result.data, result.error]);
    return result as RawResult<never>;
  },
};
