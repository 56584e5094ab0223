// The types that supabase-cache-helpers exports by name, with its type parameters. Each describes this library's hook.

import type { Key } from 'swr';
import type { SupafreshError } from '../../errors/error';
import type { SwrTypes } from '../../hosts/swr/types';
import type { CursorOptions } from '../../paging/cursor';
import type { DecodedKey } from '../../query/decode';
import type { QueryFor } from '../../query/query-types';
import type { HostWriteOptions } from '../../react/binding';
import type { SelectedRow, TableTypes } from '../../react/peer-types';
import type { PagingResult } from '../../react/use-pages';
import type { PaginationResult } from '../../react/use-pagination';
import type { ResultFor } from '../../react/use-query';
import type { ScrollResult } from '../../react/use-scroll';
import type { SubscriptionOptions } from '../../react/use-subscription';
import type { InsertOptions, UpdateOptions, UpsertOptions, WriteOptions } from '../../writes/options';

export type { PostgrestError } from '@supabase/postgrest-js';
export type { SWRMutationConfiguration } from 'swr/mutation';
export type {
  PostgrestHasMorePaginationCacheData,
  PostgrestPaginationCacheData,
  UseSubscriptionOpts,
} from '../../react/peer-types';

/** What `useQuery` returns for a list of rows. */
export type UseQueryReturn<Result> = ResultFor<SwrTypes, Result[], Result[] | null>;

/** What `useQuery` returns for a query whose whole `data` is `Result`, as after `single()`. */
export type UseQuerySingleReturn<Result> = ResultFor<SwrTypes, Result, Result | null>;

/** What `useQuery` returns after `maybeSingle()`. */
export type UseQueryMaybeSingleReturn<Result> = ResultFor<SwrTypes, Result | null, Result | null>;

/** What `useQuery` returns for any query of such rows. */
export type UseQueryAnyReturn<Result> =
  UseQueryReturn<Result> | UseQuerySingleReturn<Result> | UseQueryMaybeSingleReturn<Result>;

/** The options of `useSubscriptionQuery`. */
export type UseSubscriptionQueryOpts<
  _ClientOptions,
  Schema,
  Table extends TableTypes,
  Name,
  _Relationships = unknown,
  Columns extends string = '*',
  Result = SelectedRow<Schema, Name, Columns>,
> = SubscriptionOptions<Table['Row'], { data: Table['Row'] | Result }>;

/** What `decode` gives for a query's key. */
export type DecodedSWRKey = DecodedKey<Key>;

type PagedResult<Result, Data> = PagingResult<SwrTypes, QueryFor<Result[]>, Data>;

/** The options that name the columns of a cursor. */
export interface CursorConfig<Table, Column extends string & keyof Table> extends Pick<
  CursorOptions,
  'rpcArgs'
> {
  orderBy: Column;
  uqOrderBy?: Column;
}

/** What `useCursorInfiniteScrollQuery` returns. */
export type UseCursorInfiniteScrollQueryReturn<Result> = PagedResult<Result, Result[]> & ScrollResult;

/** What `useOffsetInfiniteScrollQuery` returns. */
export type UseOffsetInfiniteScrollQueryReturn<Result> = PagedResult<Result, Result[]> & ScrollResult;

/** What `useOffsetInfiniteQuery` returns. */
export type UseOffsetInfiniteQueryReturn<Result> = PagedResult<Result, Result[][]> &
  Omit<ScrollResult, 'loadMore'> & { hasMore: boolean };

/** What `useInfiniteOffsetPaginationQuery` returns. */
export type UseInfiniteOffsetPaginationQueryReturn<Result> = PagedResult<Result, Result[]> &
  PaginationResult<Result>;

/** Another name for `UseCursorInfiniteScrollQueryReturn`. */
export type SWRCursorInfiniteScrollPostgrestResponse<Result> = UseCursorInfiniteScrollQueryReturn<Result>;

/** Another name for `UseOffsetInfiniteScrollQueryReturn`. */
export type SWROffsetInfiniteScrollPostgrestResponse<Result> = UseOffsetInfiniteScrollQueryReturn<Result>;

/** Another name for `UseOffsetInfiniteScrollQueryReturn`. */
export type SWRInfinityScrollPostgrestResponse<Result> = UseOffsetInfiniteScrollQueryReturn<Result>;

/** Another name for `UseOffsetInfiniteScrollQueryReturn`. */
export type UseInfiniteScrollQueryReturn<Result> = UseOffsetInfiniteScrollQueryReturn<Result>;

/** Another name for `UseOffsetInfiniteQueryReturn`. */
export type UseInfiniteQueryReturn<Result> = UseOffsetInfiniteQueryReturn<Result>;

/** Another name for `UseInfiniteOffsetPaginationQueryReturn`. */
export type SWRInfiniteOffsetPaginationPostgrestResponse<Result> =
  UseInfiniteOffsetPaginationQueryReturn<Result>;

/** Another name for `UseInfiniteOffsetPaginationQueryReturn`. */
export type SWRInfinitePaginationPostgrestResponse<Result> = UseInfiniteOffsetPaginationQueryReturn<Result>;

/** Another name for `UseInfiniteOffsetPaginationQueryReturn`. */
export type UsePaginationQueryReturn<Result> = UseInfiniteOffsetPaginationQueryReturn<Result>;

/** A kind of write. */
export type Operation = 'Insert' | 'UpdateOne' | 'Upsert' | 'DeleteOne' | 'DeleteMany';

/** What a write's `trigger` takes. */
export type GetInputType<Table extends TableTypes, Kind extends Operation> = {
  Insert: Table['Insert'][];
  UpdateOne: Table['Update'];
  Upsert: Table['Insert'][];
  DeleteOne: Partial<Table['Row']>;
  DeleteMany: Partial<Table['Row']>[];
}[Kind];

/** What a write resolves to. */
export type GetReturnType<
  Kind extends Operation,
  Schema,
  _Table extends TableTypes,
  Name,
  _Relationships = unknown,
  Columns extends string = '*',
  Result = SelectedRow<Schema, Name, Columns>,
> = Kind extends 'UpdateOne' | 'DeleteOne' ? Result | null : Result[] | null;

/** The options of a write that shape its request. */
export type GetFetcherOptions<
  _ClientOptions,
  _Schema,
  _Table extends TableTypes,
  Kind extends Operation,
  _Relationships = unknown,
> = Pick<WriteOptions, 'count'> &
  {
    Insert: InsertOptions;
    UpdateOne: Pick<UpdateOptions, 'stripPrimaryKeys'>;
    Upsert: UpsertOptions;
    DeleteOne: unknown;
    DeleteMany: unknown;
  }[Kind];

/** SWR's own callbacks have a `config` that fits one exact `Data`. These fit a hook with or without a `select`. */
type HostOptions<Input, Data> = Omit<
  HostWriteOptions<SwrTypes, Input, Data>,
  'fetcher' | 'onSuccess' | 'onError'
> & {
  onSuccess?: (data: Data, key: string, config: object) => void;
  onError?: (error: SupafreshError, key: string, config: object) => void;
};

/** The options of a mutation hook. */
export type UsePostgrestSWRMutationOpts<
  Kind extends Operation,
  Schema,
  Table extends TableTypes,
  Name extends string,
  Relationships = unknown,
  Columns extends string = '*',
  Result = SelectedRow<Schema, Name, Columns>,
> = WriteOptions<Table['Row']> &
  GetFetcherOptions<unknown, Schema, Table, Kind> &
  HostOptions<
    GetInputType<Table, Kind>,
    GetReturnType<Kind, Schema, Table, Name, Relationships, Columns, Result>
  >;
