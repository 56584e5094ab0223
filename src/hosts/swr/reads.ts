import { useEffect, useState } from 'react';
import useSWR, { useSWRConfig, type SWRConfiguration } from 'swr';
import { idOf, type Engine } from '../../engine/engine';
import { present } from '../../errors/invariant';
import type { Key } from '../../query/key';
import type { RawResult, ReadBinding } from '../../react/binding';
import { swrHost } from './engine';
import { watchForPreloads } from './preloads';
import { notePolling, retryOptionsFor, retryWhileSuspended } from './retries';
import type { SwrTypes } from './types';

export function useEngine(namespace: string | undefined): Engine {
  const { cache, mutate, fallback } = useSWRConfig();
  const host = swrHost(cache, namespace);
  host.setMutator(mutate);
  // Not while rendering: on a server, SWR's default cache is shared by all requests.
  useEffect(() => host.scan(fallback), [host, fallback]);
  return host.engine;
}

/** Makes one hook's keys for SWR. SWR looks a key up many times a render, and a new string has to be hashed first. */
class SwrKey {
  private last?: { key: Key; id: string };

  of(engine: Engine, key: Key): string {
    if (this.last?.key !== key) {
      const id = idOf(key);
      this.last = { key, id: engine.entries.get(id)?.id ?? id };
    }
    return this.last.id;
  }
}

/** What a hook last rendered with. It is one ref, since each React hook costs time on every render. */
interface Rendered {
  readonly swrKey: SwrKey;
  /** The last cached value, under any key. `keepPreviousData` shows that one. */
  value?: unknown;
  refreshInterval?: SWRConfiguration['refreshInterval'];
}

const firstRender = (): Rendered => ({ swrKey: new SwrKey() });

export const reads: ReadBinding<SwrTypes> = {
  useEngine,
  useRead(engine, source, given, suspense) {
    const options = (given ?? {}) as SWRConfiguration;
    const config = useSWRConfig();
    const host = swrHost(config.cache, engine.namespace);
    const [rendered] = useState(firstRender);
    const id = source ? rendered.swrKey.of(engine, source.key) : null;
    const fallbackByKey: unknown = id ? (options.fallback?.[id] ?? config.fallback[id]) : undefined;
    const fallback: unknown = options.fallbackData ?? fallbackByKey ?? undefined;
    const isLastUsersFallback = id !== null && !engine.identity.owns(fallback);
    const cached = (): unknown => (id ? config.cache.get(id)?.data : undefined);
    const suspends = suspense || (options.suspense ?? config.suspense);
    const retryOptions = retryOptionsFor(config, options, id, source);
    const preloads = watchForPreloads(engine, id);
    const { refreshInterval = config.refreshInterval } = options;
    const keepsPrevious = options.keepPreviousData ?? config.keepPreviousData;
    const value = cached();

    function fetcher(): Promise<unknown> {
      let toRead = present(source, 'the source of a key');
      const isSuspended = suspends && (cached() ?? fallback) === undefined;
      if (isSuspended) toRead = retryWhileSuspended(toRead, { ...config, ...options, ...retryOptions });
      return preloads.ownRead(host.read(toRead, fallback));
    }

    const result = useSWR(id, fetcher, {
      ...options,
      ...retryOptions,
      onSuccess(...args) {
        preloads.onSuccess();
        (options.onSuccess ?? config.onSuccess)?.(...args);
      },
      ...(suspense ? { suspense } : undefined),
      // The last user's data can't be shown, but it would end the wait of a suspended hook.
      ...(keepsPrevious && !engine.identity.owns(rendered.value) ? { keepPreviousData: false } : undefined),
      ...(isLastUsersFallback ? { fallbackData: undefined, fallback: { [id]: undefined } } : undefined),
      // The engine keeps what is unchanged identical. A deep comparison would miss that a row is no longer pending.
      compare: Object.is,
    });

    const dependsOn = source?.dependsOn?.join();
    const polls = !!refreshInterval;
    useEffect(() => {
      if (!source || !id) return undefined;
      const stopWatching = host.watch(source, fallback);
      const stopPolling = polls ? notePolling(host.cache, id, () => rendered.refreshInterval) : undefined;
      return () => {
        stopWatching();
        stopPolling?.();
      };
      // `id` and `dependsOn` stand for `source`, which is new on each render.
      // oxlint-disable-next-line react/exhaustive-deps
    }, [host, id, dependsOn, polls]);
    useEffect(() => {
      Object.assign(rendered, { value: value ?? rendered.value, refreshInterval });
      // Unless the engine patched it, the app may have set the value itself.
      if (id && !host.patches.delete(result.data as object)) host.checkValue(id);
      // oxlint-disable-next-line react/exhaustive-deps
    }, [host, id, result.data, result.error, refreshInterval]);
    return result as RawResult<never>;
  },
};
