import type {
  DataTag,
  InfiniteData,
  InfiniteQueryObserverOptions,
  Query as HostQuery,
  QueryFunctionContext,
} from '@tanstack/query-core';
import { idOf } from '../../engine/engine';
import { inputError, type SupafreshError } from '../../errors/error';
import { cursorSource, type CursorOptions } from '../../paging/cursor';
import { offsetSource, type OffsetOptions } from '../../paging/offset';
import type { Page, Pages } from '../../paging/pages';
import type { PagedSource } from '../../paging/source';
import { variantOf } from '../../query/key';
import type { Builder, ItemOf } from '../../query/request';
import { engineOf, readOptions } from './options';

type Ours =
  | 'queryKey'
  | 'queryFn'
  | 'structuralSharing'
  | 'persister'
  | 'maxPages'
  | 'initialPageParam'
  | 'getNextPageParam'
  | 'getPreviousPageParam';
type Data<Item> = InfiniteData<Page<Item>, number>;

type GivenOptions<Item, Selected> = Omit<
  InfiniteQueryObserverOptions<Page<Item>, SupafreshError>,
  Ours | 'select'
> & {
  select?: (data: Data<Item>) => Selected;
};

/** Options for any TanStack Query adapter's infinite query. */
export interface BuiltInfiniteOptions<Item, Selected = Data<Item>> {
  queryKey: DataTag<string[], Data<Item>, SupafreshError>;
  queryFn: (context: object) => Promise<Page<Item>>;
  initialPageParam: number;
  getNextPageParam: (last: Page<Item>) => number | undefined;
  select?: (data: Data<Item>) => Selected;
  retry?: (failures: number, error: SupafreshError) => boolean;
}

function infiniteOptions<Paged extends PagedSource>(
  source: Paged | undefined,
  given: object | undefined,
  continues: (page: Page, source: Paged) => boolean | Error,
): never {
  if (!source) throw inputError('There is no query to page. Use `enabled: false` to hold one back.');
  const options = readOptions(source, given);
  return {
    ...options,
    initialPageParam: 0,
    getNextPageParam: (last: Page) => (continues(last, source) ? last.index + 1 : undefined),
    // TanStack's own loop over pages starts from a snapshot, which loses what is patched meanwhile, and refetches
    // them one by one. `persister` is the one option that wraps that loop, so the engine's read takes its place.
    persister(_: unknown, context: QueryFunctionContext, { state }: HostQuery): Promise<Pages> {
      const entry = engineOf(context.client, variantOf(source.key, 'namespace')).entries.get(
        idOf(source.key),
      );
      const last = (state.data as Pages | undefined)?.pages.at(-1);
      const wantsNextPage = state.fetchMeta?.fetchMore?.direction === 'forward';
      if (!last || !wantsNextPage) return options.queryFn(context);
      const more = continues(last, source);
      if (more instanceof Error) throw more;
      if (!entry || !more) return options.queryFn(context);

      // An invalidation that this fetch cancelled still stands.
      return entry.readNextPage(last.index + 1, state.isInvalidated, () => options.queryFn(context));
    },
  } as never;
}

/**
 * Options for an infinite query that pages by position. Each page is `{ data, hasMore, count }`.
 *
 * @example
 * useInfiniteQuery(offsetInfiniteQueryOptions(db.from('books').select('id').order('id'), { pageSize: 20 }));
 */
export const offsetInfiniteQueryOptions = <Query extends Builder, Selected = Data<ItemOf<Query>>>(
  query: Query,
  options?: GivenOptions<ItemOf<Query>, Selected> & OffsetOptions,
): BuiltInfiniteOptions<ItemOf<Query>, Selected> =>
  infiniteOptions(offsetSource(query, options?.namespace, options), options, (page) => page.hasMore);

/** Options for an infinite query that pages by its order columns. The query's `limit` is the page size. */
export function cursorInfiniteQueryOptions<Query extends Builder, Selected = Data<ItemOf<Query>>>(
  query: Query,
  options?: GivenOptions<ItemOf<Query>, Selected> & CursorOptions,
): BuiltInfiniteOptions<ItemOf<Query>, Selected> {
  const source = cursorSource(query, options?.namespace, options);
  return infiniteOptions(source, options, (page, paged) => paged.continues(page));
}
