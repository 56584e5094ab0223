import { useMemo } from 'react';
import { querySource, type SourceOptions } from '../engine/reading/query-source';
import type { SupafreshError } from '../errors/error';
import type { Builder, DataOf } from '../query/request';
import type {
  HostReadOptions,
  HostReadResult,
  HostSuspenseOptions,
  HostSuspenseResult,
  HostTypes,
  ReadBinding,
} from './binding';
import { useEngine } from './context';
import { overlay, useSource, type LiveOptions, type LiveResult } from './use-source';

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

/** PostgREST's code for a `single()` that did not find exactly one row. */
const NOT_ONE_ROW = 'PGRST116';

function useReply<Result>(
  binding: ReadBinding<HostTypes>,
  query: unknown,
  given: unknown,
  suspense?: boolean,
): Result {
  const options = given as QueryOptions<unknown> | undefined;
  const bound = useEngine(binding, options);
  const [engine] = bound;
  const source = query ? querySource(query, engine.namespace, options) : undefined;
  const { result, value, live } = useSource(binding, bound, source, options, suspense);
  // Old data outlives a failed refetch, but "there is no such row" is an answer.
  const isRowMissing = !suspense && (result.error as SupafreshError | null)?.code === NOT_ONE_ROW;
  const reply = isRowMissing ? undefined : value;
  const rows = reply?.data;
  const select = options?.select;
  const data = useMemo(() => (select && rows !== undefined ? select(rows) : rows), [rows, select]);
  return overlay(result, { data, count: reply?.count ?? null, ...live });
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
