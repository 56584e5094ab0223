import { idOf } from '../../engine/engine';
import { ownerOf } from '../../engine/identity/identity';
import { loadWithOwner } from '../../engine/reading/owned-source';
import { querySource, type ServerOptions } from '../../engine/reading/query-source';
import type { Source } from '../../engine/reading/source';
import { inputError } from '../../errors/error';
import { cursorSource, type CursorOptions } from '../../paging/cursor';
import { offsetSource, type OffsetOptions } from '../../paging/offset';
import type { Page, Pages } from '../../paging/pages';
import type { PagedQuery } from '../../paging/source';
import type { Builder, ItemOf, ReplyOf } from '../../query/request';

async function firstPage<Item>(source: Source<Pages> | undefined): Promise<[string, [Page<Item>]]> {
  if (!source) throw inputError('There is no query to fetch fallback data for.');
  const value = await loadWithOwner(source, {});
  // The hook is given a bare array, so the stamp goes on its page.
  const pages: Page[] = value.pages.map((page) => ({
    ...page,
    ...(ownerOf(value) && { owner: ownerOf(value) }),
  }));
  return [idOf(source.key), pages as [Page<Item>]];
}

/**
 * Runs a query, and resolves to its key and the value for `fallback` or `fallbackData`. Throws if it fails.
 *
 * @example
 * const [key, data] = await fetchQueryFallbackData(db.from('books').select('id,title'));
 * return <SWRConfig value={{ fallback: { [key]: data } }}>{children}</SWRConfig>;
 */
export async function fetchQueryFallbackData<Query extends Builder>(
  query: Query,
  options?: ServerOptions,
): Promise<[string, ReplyOf<Query>]> {
  const source = querySource(query, options?.namespace, options);
  return [idOf(source.key), (await loadWithOwner(source, {})) as never];
}

/** The key and first page for any offset paging hook with this page size. */
export const fetchOffsetPaginationHasMoreFallbackData = async <Query extends Builder>(
  query: PagedQuery<Query>,
  pageSize: number,
  options?: OffsetOptions & ServerOptions,
): Promise<[string, [Page<ItemOf<Query>>]]> =>
  firstPage(offsetSource(query, options?.namespace, { ...options, pageSize }));

/** The key and first page for `useOffsetInfiniteQuery`, as bare rows with no `count`. */
export async function fetchOffsetPaginationFallbackData<Query extends Builder>(
  query: PagedQuery<Query>,
  pageSize: number,
  options?: OffsetOptions & ServerOptions,
): Promise<[string, [ItemOf<Query>[]]]> {
  const [key, [page]] = await fetchOffsetPaginationHasMoreFallbackData(query, pageSize, options);
  return [key, [page.data]];
}

/** The key and first page for `useCursorInfiniteScrollQuery`. */
export const fetchCursorPaginationFallbackData = async <Query extends Builder>(
  query: PagedQuery<Query>,
  options?: CursorOptions & ServerOptions,
): Promise<[string, [Page<ItemOf<Query>>]]> => firstPage(cursorSource(query, options?.namespace, options));
