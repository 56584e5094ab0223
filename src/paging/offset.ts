import type { ServerOptions, SourceOptions } from '../engine/reading/query-source';
import type { Row } from '../maintain/row';
import { addParams, dropParams } from '../query/params';
import { send } from '../query/send';
import {
  checkPageSize,
  isExactlyCounted,
  listRequest,
  pagedSource,
  withArgs,
  type PagedSource,
} from './source';

export interface OffsetOptions extends SourceOptions {
  /** Rows on a page. 20 unless set. It replaces any `limit` or `range` on the query. */
  pageSize?: number;
  /** For a function that pages by itself: the names of its limit and offset arguments. */
  rpcArgs?: { limit: string; offset: string };
}

/** A query paged by position. `initial` are the pages to load when none is cached. */
export function offsetSource(
  query: unknown,
  namespace: string | undefined,
  { pageSize = 20, rpcArgs, dependsOn, via }: OffsetOptions & ServerOptions = {},
  initial?: readonly number[],
): PagedSource | undefined {
  const given = listRequest(query, via);
  if (!given) return undefined;
  checkPageSize(pageSize);
  const request = { ...given, search: dropParams(given.search, 'limit', 'offset') };
  const requestWindow = (offset: number, limit: number) =>
    rpcArgs
      ? withArgs(request, { [rpcArgs.limit]: limit, [rpcArgs.offset]: offset })
      : {
          ...request,
          search: addParams(request.search, [
            ['offset', `${offset}`],
            ['limit', `${limit}`],
          ]),
        };

  return pagedSource(
    rpcArgs ? requestWindow(0, pageSize) : request,
    {
      pageSize,
      // A function that pages by itself returns one page, so PostgREST's count is only that page's.
      exact: !rpcArgs && isExactlyCounted(request),
      // Such a function may also cap its limit, so it is asked for one page at a time.
      chunk: rpcArgs ? pageSize + 1 : undefined,
      read: (from, limit, _, { signal, entry }) => send<Row[]>(requestWindow(from, limit), signal, !!entry),
    },
    { namespace, paging: 'offset' },
    { dependsOn, initial },
  );
}
