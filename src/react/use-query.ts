import type { SourceOptions } from '../engine/reading/query-source';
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

export const createUseQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useQuery<Query extends Builder, Selected = DataOf<Query>>(
    query: Query | null | undefined,
    options?: HostReadOptions<Host, Awaited<Query>> & QueryOptions<DataOf<Query>, Selected>,
  ): HostReadResult<Host, Awaited<Query>, Selected> & QueryResult {
    return useReply(binding, query, options);
  };

export const createUseSuspenseQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useSuspenseQuery<Query extends Builder, Selected = DataOf<Query>>(
    query: Query,
    options?: HostSuspenseOptions<Host, Awaited<Query>> & QueryOptions<DataOf<Query>, Selected>,
  ): HostSuspenseResult<Host, Awaited<Query>, Selected> & QueryResult {
    // With nothing to wait for there would be no data, so a missing query is refused like any other non-query.
    return useReply(binding, query ?? {}, options, true);
  };
