import { useEffect } from 'react';
import useSWR, { useSWRConfig, type SWRConfiguration } from 'swr';
import { idOf, type Engine } from '../../engine/engine';
import { isTransient } from '../../errors/error';
import type { RawResult, ReadBinding } from '../../react/binding';
import { swrHost } from './engine';
import type { SwrTypes } from './types';

/** SWR's default. It suits a fetcher that retries by itself, and ours leaves all retries to SWR. */
const SLOW_RETRY_MS = 5000;
const RETRY_MS = 500;

export function useEngine(namespace: string | undefined): Engine {
  const { cache, mutate, fallback } = useSWRConfig();
  const host = swrHost(cache, namespace);
  host.mutate = mutate;
  // Not while rendering: on a server, SWR's default cache is shared by all requests.
  useEffect(() => host.scan(fallback), [host, fallback]);
  return host.engine;
}

export const reads: ReadBinding<SwrTypes> = {
  useEngine,
  useRead(engine, source, given, suspense) {
    const options = (given ?? {}) as SWRConfiguration;
    const config = useSWRConfig();
    const host = swrHost(config.cache, engine.namespace);
    const spelled = source && idOf(source.key);
    // SWR looks a key up many times a render, and a new string has to be hashed first.
    const id = spelled ? (engine.entries.get(spelled)?.id ?? spelled) : null;
    const fallback: unknown =
      options.fallbackData ?? (id && (options.fallback?.[id] ?? config.fallback[id])) ?? undefined;

    const result = useSWR(id, () => host.read(source!, fallback), {
      shouldRetryOnError:
        config.shouldRetryOnError === true
          ? source?.retry !== false && isTransient
          : config.shouldRetryOnError,
      errorRetryInterval: config.errorRetryInterval === SLOW_RETRY_MS ? RETRY_MS : config.errorRetryInterval,
      ...options,
      // Previous data would end the wait, even if it is the last user's and so can't be shown.
      ...(suspense && { suspense, keepPreviousData: false }),
      ...(id &&
        !engine.identity.owns(fallback) && { fallbackData: undefined, fallback: { [id]: undefined } }),
      // The engine keeps what is unchanged identical. A deep comparison would miss that a row is no longer pending.
      compare: Object.is,
    });

    const dependsOn = source?.dependsOn?.join();
    // `id` and `dependsOn` stand for `source`, which is new on each render.
    // oxlint-disable-next-line react/exhaustive-deps
    useEffect(() => source && host.watch(source, fallback), [host, id, dependsOn]);
    // The app may have set the data itself.
    useEffect(() => {
      const entry = id && !host.patches.delete(result.data as object) && host.engine.entries.get(id);
      if (entry) host.engine.touch(entry);
    }, [host, id, result.data, result.error]);
    return result as RawResult<never>;
  },
};
