// The types that supabase-cache-helpers exports by name, with its type parameters. Each describes this library's hook.

import type { TanStackTypes } from '../../hosts/tanstack/types';
import type { DecodedKey } from '../../query/decode';
import type { SelectedRow, TableTypes } from '../../react/peer-types';
import type { ResultFor } from '../../react/use-query';
import type { SubscriptionOptions } from '../../react/use-subscription';

export type {
  PostgrestHasMorePaginationCacheData,
  PostgrestPaginationCacheData,
  UseSubscriptionOpts,
} from '../../react/peer-types';

/** What `useQuery` returns for a list of rows. */
export type UseQueryReturn<Result> = ResultFor<TanStackTypes, Result[], Result[] | null>;

/** What `useQuery` returns for a query whose whole `data` is `Result`, as after `single()`. */
export type UseQuerySingleReturn<Result> = ResultFor<TanStackTypes, Result, Result | null>;

/** What `useQuery` returns after `maybeSingle()`. */
export type UseQueryMaybeSingleReturn<Result> = ResultFor<TanStackTypes, Result | null, Result | null>;

/** What `useQuery` returns for any query of such rows. */
export type UseQueryAnyReturn<Result> =
  UseQueryReturn<Result> | UseQuerySingleReturn<Result> | UseQueryMaybeSingleReturn<Result>;

/** The options of `useSubscriptionQuery`. */
export type UseSubscriptionQueryOpts<
  Schema,
  Table extends TableTypes,
  Name,
  _Relationships = unknown,
  Columns extends string = '*',
  Result = SelectedRow<Schema, Name, Columns>,
> = SubscriptionOptions<Table['Row'], { data: Table['Row'] | Result }>;

/** What `decode` gives for a query's key. */
export type DecodedReactQueryKey = DecodedKey<readonly unknown[]>;
