// supabase-js's own retries are off for our reads, so SWR's take their place: sooner than by SWR's default, and
// only after an error that may pass.

import { SWRConfig, type Cache, type SWRConfiguration, type useSWRConfig } from 'swr';
import { perOwner } from '../../engine/per-owner';
import type { Source } from '../../engine/reading/source';
import { pause } from '../../engine/timers';
import { isTransient } from '../../errors/error';

/** SWR's default. It suits a fetcher that retries by itself. */
const SLOW_RETRY_MS = 5000;
const RETRY_MS = 500;
/** As many as supabase-js makes. */
const MAX_SUSPENDED_RETRIES = 3;

type Config = ReturnType<typeof useSWRConfig>;
type RetryOptions = Pick<SWRConfiguration, 'shouldRetryOnError' | 'errorRetryInterval'>;

/** The mounted hooks that have a `refreshInterval`. Each tells whether it is now polling a key. */
const pollersOf = /* @__PURE__ */ perOwner((_cache: Cache) => new Set<(id: string) => boolean>());

/** Notes that a hook polls its key, until the returned function is called. `interval` gives its latest option. */
export function notePolling(
  cache: Cache,
  id: string,
  interval: () => SWRConfiguration['refreshInterval'],
): () => void {
  function polls(key: string): boolean {
    const current = key === id ? interval() : 0;
    return !!(typeof current === 'function' ? current(cache.get(key)?.data) : current);
  }
  pollersOf(cache).add(polls);
  return () => pollersOf(cache).delete(polls);
}

/** Only the hook that began a read is asked about a retry, though another may be the one that polls. */
const isPolled = (cache: Cache, id: string | null): boolean =>
  id !== null && [...pollersOf(cache)].some((polls) => polls(id));

/** Our values for the retry options that the app has left at SWR's defaults. */
export function retryOptionsFor(
  config: Config,
  options: SWRConfiguration,
  id: string | null,
  source: Source | undefined,
): RetryOptions {
  const retriesAreOn = source?.retry !== false;
  const hasOwnRule = (options.onErrorRetry ?? config.onErrorRetry) !== SWRConfig.defaultValue.onErrorRetry;
  const ours: RetryOptions = {};
  if (config.shouldRetryOnError === true && options.shouldRetryOnError === undefined) {
    // SWR doesn't poll a key that has an error, so only a retry can start the polling again.
    ours.shouldRetryOnError = (error) =>
      isPolled(config.cache, id) || (retriesAreOn && (hasOwnRule || isTransient(error)));
  }
  if (config.errorRetryInterval === SLOW_RETRY_MS && options.errorRetryInterval === undefined && !hasOwnRule)
    ours.errorRetryInterval = RETRY_MS;
  return ours;
}

/** A source that retries by itself. SWR retries only for mounted hooks, and throws a suspended one's first error. */
export function retryWhileSuspended<Value>(source: Source<Value>, config: Config): Source<Value> {
  const { shouldRetryOnError, errorRetryCount = Infinity, errorRetryInterval = RETRY_MS } = config;
  const maxRetries = Math.min(errorRetryCount, MAX_SUSPENDED_RETRIES);
  const mayRetry = (error: unknown) =>
    isTransient(error) &&
    (typeof shouldRetryOnError === 'function' ? shouldRetryOnError(error) : shouldRetryOnError);
  return {
    ...source,
    async load(context) {
      for (let retries = 0; ; retries++) {
        try {
          return await source.load(context);
        } catch (error) {
          if (retries >= maxRetries || !mayRetry(error)) throw error;
        }
        await pause(errorRetryInterval * 2 ** retries);
      }
    },
  };
}
