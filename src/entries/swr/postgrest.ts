import { reads } from '../../hosts/swr/reads';
import { writes } from '../../hosts/swr/writes';
import { createProvider } from '../../react/provider';
import {
  createUseApplyChanges,
  createUseDeleteItem,
  createUseMutateItem,
  createUseRevalidateTables,
  createUseUpsertItem,
} from '../../react/use-cache';
import { createUseMutation, createUseRpcMutation } from '../../react/use-mutation';
import { createUseInfiniteOffsetPaginationQuery } from '../../react/use-pagination';
import { createUseQuery, createUseSuspenseQuery } from '../../react/use-query';
import {
  createUseCursorInfiniteScrollQuery,
  createUseOffsetInfiniteQuery,
  createUseOffsetInfiniteScrollQuery,
} from '../../react/use-scroll';

/**
 * Optional. Adds the schema file, the reset on a change of user, and the client that `live` and `useUser` use.
 *
 * @example
 * <SupafreshProvider client={db} schema={schema}>{children}</SupafreshProvider>
 */
export const SupafreshProvider = /* @__PURE__ */ createProvider(reads);

/**
 * Runs a supabase-js query, caches it under an automatic key, and keeps it right after every write.
 *
 * @example
 * const { data, count } = useQuery(db.from('books').select('id,title', { count: 'exact' }).eq('genre', 'sf'));
 */
export const useQuery = /* @__PURE__ */ createUseQuery(reads);

/** Like `useQuery`, but suspends until there is data. */
export const useSuspenseQuery = /* @__PURE__ */ createUseSuspenseQuery(reads);

/** Shows one page at a time, with `nextPage`, `previousPage` and `setPage`. */
export const useInfiniteOffsetPaginationQuery = /* @__PURE__ */ createUseInfiniteOffsetPaginationQuery(reads);

/** One growing list, loaded by position with `loadMore`. */
export const useOffsetInfiniteScrollQuery = /* @__PURE__ */ createUseOffsetInfiniteScrollQuery(reads);

/**
 * One growing list, loaded by the values of its order columns. The query's `limit` is the page size.
 *
 * @example
 * useCursorInfiniteScrollQuery(db.from('books').select('id,year').order('year').order('id').limit(20));
 */
export const useCursorInfiniteScrollQuery = /* @__PURE__ */ createUseCursorInfiniteScrollQuery(reads);

/** The loaded pages as a list of lists, with `size` and `setSize`. */
export const useOffsetInfiniteQuery = /* @__PURE__ */ createUseOffsetInfiniteQuery(reads);

/**
 * Inserts one row or many. Resolves to the selected rows, or to `null` with no `select`.
 *
 * @example
 * const { trigger } = useInsertMutation(db.from('books'), ['id'], 'id');
 */
export const useInsertMutation = /* @__PURE__ */ createUseMutation(writes, 'insert');

/** Updates the row with the input's key. Fails with `PGRST116` if there is none, or row security hides it. */
export const useUpdateMutation = /* @__PURE__ */ createUseMutation(writes, 'update');

/** Inserts rows, or updates those whose keys (or `onConflict` columns) exist. */
export const useUpsertMutation = /* @__PURE__ */ createUseMutation(writes, 'upsert');

/** Deletes the row with the input's key. Fails with `PGRST116` if there is none, or row security hides it. */
export const useDeleteMutation = /* @__PURE__ */ createUseMutation(writes, 'delete');

/** Updates rows by key, each with its own values. Resolves to the rows that it changed. */
export const useUpdateManyMutation = /* @__PURE__ */ createUseMutation(writes, 'updateMany');

/** Deletes rows by key. Resolves to the rows that it deleted. */
export const useDeleteManyMutation = /* @__PURE__ */ createUseMutation(writes, 'deleteMany');

/**
 * Calls a function that writes, then refetches the queries on what it may have written.
 *
 * @example
 * const { trigger } = useRpcMutation(db, 'close_ticket', { revalidateTables: ['tickets'] });
 */
export const useRpcMutation = /* @__PURE__ */ createUseRpcMutation(writes);

/** Tells the cache that a row now has the given values. It writes nothing to the database. */
export const useUpsertItem = /* @__PURE__ */ createUseUpsertItem(reads);

/** Tells the cache that a row is gone. It writes nothing to the database. */
export const useDeleteItem = /* @__PURE__ */ createUseDeleteItem(reads);

/** Edits a cached row with a function of its known columns. It writes nothing to the database. */
export const useMutateItem = /* @__PURE__ */ createUseMutateItem(reads);

/** Gives a function that refetches every query on the given tables. */
export const useRevalidateTables = /* @__PURE__ */ createUseRevalidateTables(reads);

/**
 * Gives a function that brings the cache up to date with what `recordChanges` gave on a server.
 *
 * @example
 * const apply = useApplyChanges();
 * await apply((await closeTicket(id)).changes);
 */
export const useApplyChanges = /* @__PURE__ */ createUseApplyChanges(reads);
