import type { QueryCache, QueryClient, QueryFunctionContext } from '@tanstack/query-core';
import type { Source } from '../../engine/reading/source';
import { isTransient } from '../../errors/error';
import { KEY_PREFIX, variantOf } from '../../query/key';
import { tanstackEngine, type Sourced } from './engine';
import { selectOptions } from './select';

const MAX_RETRIES = 3;

/** Any adapter's QueryClient. Each adapter pins its own copy of the class, and the copies' types don't mix. */
export interface AnyQueryClient {
  getQueryCache(): object;
  getMutationCache(): object;
}

export const engineOf = (client: AnyQueryClient, namespace?: string) =>
  tanstackEngine(client.getQueryCache() as QueryCache, namespace);

/** TanStack's options for reading a source, over the user's own. */
export function readOptions<Value>(source: Source<Value>, given: object | undefined) {
  let client: QueryClient | undefined;
  const queryFn = (context: Pick<QueryFunctionContext, 'client' | 'signal'>) => {
    client = context.client;
    return engineOf(client, variantOf(source.key, 'namespace')).read(source, context.signal);
  };
  return {
    // An option set here would hide the client's default, so that default is looked up first.
    retry(failures: number, error: Error): boolean {
      const retry = client?.defaultQueryOptions({ queryKey: source.key }).retry;
      if (retry === undefined) return source.retry !== false && failures < MAX_RETRIES && isTransient(error);
      if (typeof retry === 'function') return retry(failures, error);
      return retry === true || failures < Number(retry);
    },
    ...given,
    queryKey: source.key,
    queryFn: Object.assign(queryFn, { source } satisfies Sourced),
    // The engine shares rows by identity. TanStack would go by position, and copy every row after a prepend.
    structuralSharing: false,
    // Storage's values are not patched by their order, so they need no copy.
    ...(source.key[0] === KEY_PREFIX ? selectOptions(given) : undefined),
  };
}
