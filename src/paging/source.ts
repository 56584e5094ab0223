import { idOf, type Engine } from '../engine/engine';
import type { Entry } from '../engine/reading/entry';
import type { Source } from '../engine/reading/source';
import { inputError } from '../errors/error';
import { keyOf, type Variant } from '../query/key';
import { addParams, dropParams, type Param } from '../query/params';
import { toRequest, type DataOf, type ItemOf, type Request, type Via } from '../query/request';
import { tableId, type TableRef } from '../schema/table-ref';
import { loadPages, type Pager } from './load';
import { pagedShape, type Pages } from './pages';

/** A query, a function that returns one, or nothing yet. */
export type PagedQuery<Query> = Query | (() => Query | null | undefined) | null | undefined;

/** One row of a paged query. Where supabase-js has no type for the data, as after an untyped `rpc()`, nor has this. */
export type PagedItem<Query> = 0 extends 1 & DataOf<Query> ? DataOf<Query> : ItemOf<Query>;

export interface PagedSource extends Source<Pages> {
  readonly pageSize: number;
  /** Each page's `count` is the exact number of rows in the whole list. */
  readonly exact: boolean;
}

/** The `Accept` headers of `single()` and `csv()`: `application/vnd.pgrst.object+json` and `text/csv`. */
const NOT_A_LIST = /object\+json|csv/;

/** The request for a list of rows, or `undefined` when there is no query yet. */
export function listRequest(query: unknown, via?: Via): Request | undefined {
  const builder: unknown = typeof query === 'function' ? query() : query;
  if (!builder) return undefined;
  const request = toRequest(builder, via);
  if (request.method === 'HEAD' || request.maybeSingle || NOT_A_LIST.test(request.headers.accept ?? '')) {
    throw inputError(
      `Only a list of rows can be paged. Remove single(), maybeSingle(), csv() or head from the query on "${request.table}".`,
    );
  }
  return request;
}

export function checkPageSize(pageSize: unknown): asserts pageSize is number {
  if (!Number.isInteger(pageSize) || (pageSize as number) < 1) {
    throw inputError(`The page size must be a whole number of at least 1, not ${String(pageSize)}.`);
  }
}

export const isExactlyCounted = ({ headers }: Request): boolean => !!headers.prefer?.includes('count=exact');

/** Sets a function's arguments, wherever the request carries them. */
export function withArgs(request: Request, args: Readonly<Record<string, unknown>>): Request {
  if (!request.table.startsWith('rpc/'))
    throw inputError(`rpcArgs needs a query made with rpc(), but "${request.table}" is a table.`);
  if (request.method === 'POST') return { ...request, body: { ...(request.body as object), ...args } };
  const given = Object.entries(args).flatMap(([name, value]): Param[] =>
    value == null ? [] : [[name, `${value}`]],
  );
  return { ...request, search: addParams(dropParams(request.search, ...Object.keys(args)), given) };
}

export function pagedSource(
  request: Request,
  pager: Pager,
  variant: Variant,
  { dependsOn, initial = [0] }: { dependsOn?: readonly TableRef[]; initial?: readonly number[] },
): PagedSource {
  const { pageSize, exact } = pager;
  return {
    key: keyOf(request, { ...variant, pageSize }, true),
    load: (context) => loadPages(pager, initial, context),
    dependsOn: dependsOn?.map((ref) => tableId(ref, request.schema)),
    shape: pagedShape(pageSize, exact),
    route: request,
    request,
    retry: request.retry,
    pageSize,
    exact,
  };
}

/** Has the host load more pages of a cached query. Pages that are loaded already are not read again. */
export function wantPages(engine: Engine, { key }: Source, indexes: readonly number[]): Entry | undefined {
  const entry = engine.entries.get(idOf(key));
  entry?.wantPages(indexes);
  return entry;
}
