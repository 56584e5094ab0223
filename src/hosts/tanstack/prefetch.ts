import type { DataTag, FetchQueryOptions, QueryClient, QueryObserverOptions } from '@tanstack/query-core';
import { loadWithOwner } from '../../engine/reading/owned-source';
import { querySource, type ServerOptions, type SourceOptions } from '../../engine/reading/query-source';
import type { Source } from '../../engine/reading/source';
import type { SupafreshError } from '../../errors/error';
import { cursorSource, type CursorOptions } from '../../paging/cursor';
import { offsetSource, type OffsetOptions } from '../../paging/offset';
import type { Pages } from '../../paging/pages';
import type { PagedQuery } from '../../paging/source';
import type { AnyQueryFor, QueryFor } from '../../query/query-types';
import type { Builder, ItemOf, ReplyOf } from '../../query/request';
import type { FetchWithKey } from '../fetch-with-key';
import { readOptions, type AnyQueryClient } from './options';

type Ours = 'queryKey' | 'queryFn' | 'structuralSharing';
type FetchOptions<Value> = Omit<FetchQueryOptions<Value, SupafreshError>, Ours> & ServerOptions;
type ObserverOptions<Value, Selected> = Omit<
  QueryObserverOptions<Value, SupafreshError, Selected, Value, string[]>,
  Ours
>;

type Tags = DataTag<unknown, 'value'>;

/** `DataTag<string[], Value, SupafreshError>`, which older versions of TanStack Query refuse: they tag no error. */
type TaggedKey<Value> = string[] & {
  [Tag in keyof Tags]: Tags[Tag] extends 'value' ? Value : SupafreshError;
};

/** Options that any TanStack Query adapter takes. The key carries the type of what is cached under it. */
export type BuiltOptions<Value, Selected = Value> = Pick<
  ObserverOptions<Value, Selected>,
  'select' | 'retry'
> & {
  queryKey: TaggedKey<Value>;
  queryFn: (context: object) => Promise<Value>;
};

// The first signature is repeated on purpose: see query-types.ts.
export interface BuildQueryOpts {
  <Query extends Builder, Selected = ReplyOf<Query>>(
    query: Query,
    options?: ObserverOptions<ReplyOf<Query>, Selected> & SourceOptions,
  ): BuiltOptions<ReplyOf<Query>, Selected>;
  <Result, Selected = ReplyOf<QueryFor<Result>>>(
    query: QueryFor<Result>,
    options?: ObserverOptions<ReplyOf<QueryFor<Result>>, Selected> & SourceOptions,
  ): BuiltOptions<ReplyOf<QueryFor<Result>>, Selected>;
  <Result, Selected = ReplyOf<QueryFor<Result | null>>>(
    query: QueryFor<Result | null>,
    options?: ObserverOptions<ReplyOf<QueryFor<Result | null>>, Selected> & SourceOptions,
  ): BuiltOptions<ReplyOf<QueryFor<Result | null>>, Selected>;
  <Result, Selected = ReplyOf<QueryFor<Result[]>>>(
    query: QueryFor<Result[]>,
    options?: ObserverOptions<ReplyOf<QueryFor<Result[]>>, Selected> & SourceOptions,
  ): BuiltOptions<ReplyOf<QueryFor<Result[]>>, Selected>;
  <Query extends Builder, Selected = ReplyOf<Query>>(
    query: Query,
    options?: ObserverOptions<ReplyOf<Query>, Selected> & SourceOptions,
  ): BuiltOptions<ReplyOf<Query>, Selected>;
}

/**
 * A query as options for TanStack Query's own functions, in any framework. The cached value is the whole reply,
 * with `data` and `count`, and `select` is TanStack's.
 *
 * @example
 * await queryClient.ensureQueryData(buildQueryOpts(db.from('books').select('id,title')));
 */
export const buildQueryOpts: BuildQueryOpts = (query: Builder, options?: SourceOptions) =>
  readOptions(querySource(query, options?.namespace, options), options) as never;

function fetchSource(client: AnyQueryClient, source: Source, options?: ServerOptions) {
  // TanStack stamps it with the time of this call, but an answer from elsewhere may be much older.
  const loadUndated: Source['load'] = async (context) => ({
    ...((await source.load(context)) as object),
    undated: true,
  });
  const load = options?.via ? loadUndated : source.load;
  return (client as QueryClient).fetchQuery(readOptions({ ...source, load, isPrefetch: true }, options));
}

// The first signature is repeated on purpose: see query-types.ts.
export interface FetchQuery {
  <Query extends Builder>(
    client: AnyQueryClient,
    query: Query,
    options?: FetchOptions<Awaited<Query>>,
  ): Promise<ReplyOf<Query>>;
  <Result>(
    client: AnyQueryClient,
    query: QueryFor<Result>,
    options?: FetchOptions<Awaited<QueryFor<Result>>>,
  ): Promise<ReplyOf<QueryFor<Result>>>;
  <Result>(
    client: AnyQueryClient,
    query: QueryFor<Result | null>,
    options?: FetchOptions<Awaited<QueryFor<Result | null>>>,
  ): Promise<ReplyOf<QueryFor<Result | null>>>;
  <Result>(
    client: AnyQueryClient,
    query: QueryFor<Result[]>,
    options?: FetchOptions<Awaited<QueryFor<Result[]>>>,
  ): Promise<ReplyOf<QueryFor<Result[]>>>;
  <Query extends Builder>(
    client: AnyQueryClient,
    query: Query,
    options?: FetchOptions<Awaited<Query>>,
  ): Promise<ReplyOf<Query>>;
}

/** Reads a query into the cache, unless it is fresh there, and resolves to its reply. Throws if it fails. */
export const fetchQuery: FetchQuery = async (
  client: AnyQueryClient,
  query: Builder,
  options?: ServerOptions,
) => (await fetchSource(client, querySource(query, options?.namespace, options), options)) as never;

/** A failed read is left for the browser to try again. A query that can't be sent at all still throws. */
async function prefetch(
  client: AnyQueryClient,
  source: Source | undefined,
  options?: ServerOptions,
): Promise<void> {
  if (source) await fetchSource(client, source, options).catch(() => {});
}

// The first signature is repeated on purpose: see query-types.ts.
export interface PrefetchQuery {
  <Query extends Builder>(
    client: AnyQueryClient,
    query: Query,
    options?: FetchOptions<Awaited<Query>>,
  ): Promise<void>;
  <Result>(
    client: AnyQueryClient,
    query: AnyQueryFor<Result>,
    options?: FetchOptions<Awaited<AnyQueryFor<Result>>>,
  ): Promise<void>;
  <Query extends Builder>(
    client: AnyQueryClient,
    query: Query,
    options?: FetchOptions<Awaited<Query>>,
  ): Promise<void>;
}

/**
 * Reads a query into the cache for `useQuery`.
 *
 * @example
 * await prefetchQuery(queryClient, db.from('books').select('id,title'));
 * return <HydrationBoundary state={dehydrate(queryClient)}>{children}</HydrationBoundary>;
 */
export const prefetchQuery: PrefetchQuery = async (
  client: AnyQueryClient,
  query: Builder,
  options?: ServerOptions,
) => prefetch(client, querySource(query, options?.namespace, options), options);

/** Reads the first page into the cache for the offset paging hooks. Give it the hook's `pageSize`. */
export const prefetchOffsetQuery = async <Query extends Builder>(
  client: AnyQueryClient,
  query: PagedQuery<Query>,
  options?: FetchOptions<Pages<ItemOf<Query>>> & OffsetOptions,
): Promise<void> => prefetch(client, offsetSource(query, options?.namespace, options), options);

/** Reads the first page into the cache for `useCursorInfiniteScrollQuery`. */
export const prefetchCursorQuery = async <Query extends Builder>(
  client: AnyQueryClient,
  query: PagedQuery<Query>,
  options?: FetchOptions<Pages<ItemOf<Query>>> & CursorOptions,
): Promise<void> => prefetch(client, cursorSource(query, options?.namespace, options), options);

/** Runs a query with no cache, and resolves to its key and the value for `initialData`. Throws if it fails. */
export const fetchQueryInitialData: FetchWithKey<string[]> = async (
  query: Builder,
  options?: ServerOptions,
): Promise<[string[], never]> => {
  const source = querySource(query, options?.namespace, options);
  return [[...source.key], (await loadWithOwner(source, {})) as never];
};
