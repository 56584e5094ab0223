import { keyOf } from '../../query/key';
import { toRequest, type Reply, type Via } from '../../query/request';
import { send } from '../../query/send';
import { tableId, type TableRef } from '../../schema/table-ref';
import type { LastKey } from './last-key';
import type { Source } from './source';

/** What every way of reading a query accepts. */
export interface SourceOptions {
  /** Tables that the result depends on in ways the query doesn't show: through a view, function or policy. */
  dependsOn?: readonly TableRef[];
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** What the server rendering helpers accept. */
export interface ServerOptions extends SourceOptions {
  /**
   * Answers the query in place of PostgREST.
   *
   * @example
   * { via: (query) => cache.query(query, { scope: db }) }
   */
  via?: Via;
}

/** A supabase-js query as something to cache. */
export function querySource(
  query: unknown,
  namespace?: string,
  { dependsOn, via }: ServerOptions = {},
  lastKey?: LastKey,
): Source<Reply> {
  const request = toRequest(query, via);
  return {
    key: lastKey?.keyOf(request) ?? keyOf(request, { namespace }),
    load: ({ signal, entry }) => send(request, signal, !!entry),
    dependsOn: dependsOn?.map((ref) => tableId(ref, request.schema)),
    route: request,
    request,
    retry: request.retry,
  };
}
