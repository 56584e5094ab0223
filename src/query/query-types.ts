// supabase-cache-helpers takes a query's result as its type argument: `useQuery<Book[]>(query)`. This library takes
// the query's own type. A function that accepts both has its own signature first, where calls with no type argument
// find it, and again last, where `ReturnType` and `Parameters` look.

import type { PostgrestSingleResponse } from '@supabase/postgrest-js';

/** A query whose `data` has the given type. */
export type QueryFor<Data> = PromiseLike<PostgrestSingleResponse<Data>>;

/** A query for one row, at most one row, or a list of rows. */
export type AnyQueryFor<Result> = QueryFor<Result | Result[] | null>;
