// What the two hosts share of the types that supabase-cache-helpers exports by name.

import type { PostgrestClient } from '@supabase/postgrest-js';
import type { From } from '../realtime/types';
import type { Selected } from '../writes/types';
import type { SubscriptionOptions } from './use-subscription';

/** A table's entry in the generated `Database` type, such as `Database['public']['Tables']['books']`. */
export interface TableTypes {
  Row: object;
  Insert: object;
  Update: object;
}

/** One row of a table with the given `select`. `Schema` is such as `Database['public']`. */
export type SelectedRow<Schema, Name, Columns extends string> = Selected<
  From<PostgrestClient<{ public: Schema }>, Name & string>,
  Columns
>;

/** The options of `useSubscription`. */
export type UseSubscriptionOpts<Table extends { Row: object }> = SubscriptionOptions<Table['Row']>;

/** Pages as lists of rows. The paging hooks take this as initial data. */
export type PostgrestPaginationCacheData<Result> = Result[][];

/** Pages that say whether more rows follow. The paging hooks take this as initial data. */
export type PostgrestHasMorePaginationCacheData<Result> = { data: Result[]; hasMore: boolean }[];
