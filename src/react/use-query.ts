import type { SourceOptions } from '../engine/reading/query-source';
import type { QueryFor } from '../query/query-types';
import type { Builder, DataOf } from '../query/request';
import type {
  HostReadOptions,
  HostReadResult,
  HostSuspenseOptions,
  HostSuspenseResult,
  HostTypes,
  ReadBinding,
} from './binding';
import { useReply } from './use-reply';
import type { LiveOptions, LiveResult } from './use-source';

/** What the read hooks add to the host's options. */
export interface QueryOptions<Data, Selected = Data> extends SourceOptions, LiveOptions {
  /** Turns the query's `data` into what the hook gives. The cache keeps the rows as they came. */
  select?: (data: Data) => Selected;
}

/** What the read hooks add to the host's result. */
export interface QueryResult extends LiveResult {
  /** The server's count, if the query asks for one. */
  count: number | null;
}

type OptionsFor<Host extends HostTypes, Data, Selected> = HostReadOptions<Host, Awaited<QueryFor<Data>>> &
  QueryOptions<Data, Selected>;

/** What `useQuery` returns for a query whose `data` has the given type. */
export type ResultFor<Host extends HostTypes, Data, Selected> = HostReadResult<
  Host,
  Awaited<QueryFor<Data>>,
  Selected
> &
  QueryResult;

// The first signature is repeated on purpose: see query-types.ts. Without its `NoInfer`, a declared result type would
// take part in inferring the query, and the row of a `single()` would be `unknown`.
export interface UseQuery<Host extends HostTypes> {
  <Query extends Builder, Selected = DataOf<Query>>(
    query: Query | null | undefined,
    options?: HostReadOptions<Host, Awaited<Query>> & QueryOptions<DataOf<Query>, Selected>,
  ): HostReadResult<Host, Awaited<NoInfer<Query>>, Selected> & QueryResult;
  <Result, Selected = Result>(
    query: QueryFor<Result> | null | undefined,
    options?: OptionsFor<Host, Result, Selected>,
  ): ResultFor<Host, Result, Selected>;
  <Result, Selected = Result | null>(
    query: QueryFor<Result | null> | null | undefined,
    options?: OptionsFor<Host, Result | null, Selected>,
  ): ResultFor<Host, Result | null, Selected>;
  <Result, Selected = Result[]>(
    query: QueryFor<Result[]> | null | undefined,
    options?: OptionsFor<Host, Result[], Selected>,
  ): ResultFor<Host, Result[], Selected>;
  <Query extends Builder, Selected = DataOf<Query>>(
    query: Query | null | undefined,
    options?: HostReadOptions<Host, Awaited<Query>> & QueryOptions<DataOf<Query>, Selected>,
  ): HostReadResult<Host, Awaited<NoInfer<Query>>, Selected> & QueryResult;
}

export const createUseQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useQuery(query: Builder | null | undefined, options?: QueryOptions<unknown>) {
    return useReply(binding, query, options);
  } as UseQuery<Host>;

export const createUseSuspenseQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useSuspenseQuery<Query extends Builder, Selected = DataOf<Query>>(
    query: Query,
    options?: HostSuspenseOptions<Host, Awaited<Query>> & QueryOptions<DataOf<Query>, Selected>,
  ): HostSuspenseResult<Host, Awaited<Query>, Selected> & QueryResult {
    // With nothing to wait for there would be no data, so a missing query is refused like any other non-query.
    return useReply(binding, query ?? {}, options, true);
  };
