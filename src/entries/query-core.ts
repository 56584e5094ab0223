import { createMutationOptions } from '../hosts/tanstack/mutations';

export type { Decision, Verdict } from '../engine/decision';
export { applyChanges, configure, revalidateTables, subscribe } from '../hosts/tanstack/client';
export { cursorInfiniteQueryOptions, offsetInfiniteQueryOptions } from '../hosts/tanstack/infinite';
export { rpcMutationOptions } from '../hosts/tanstack/mutations';
export { getOutbox } from '../hosts/tanstack/outbox';
export { buildQueryOpts as queryOptions } from '../hosts/tanstack/prefetch';
export type { Page } from '../paging/pages';
export type { RealtimeEvent } from '../realtime/payload';
export type { SubscribeOptions, SubscriptionState } from '../realtime/subscribe';
export type { SchemaFile } from '../schema/types';
export type { FailedWrite, OutboxState, OutboxStore, PendingWrite } from '../writes/outbox-types';
export * from './react-query/react-server';

/**
 * Options for a mutation that inserts one row or many.
 *
 * @example
 * useMutation(insertMutationOptions(queryClient, db.from('books'), ['id'], 'id'));
 */
export const insertMutationOptions = /* @__PURE__ */ createMutationOptions('insert');

/** Options for a mutation that updates the row with the input's key. */
export const updateMutationOptions = /* @__PURE__ */ createMutationOptions('update');

/** Options for a mutation that inserts rows, or updates those that exist. */
export const upsertMutationOptions = /* @__PURE__ */ createMutationOptions('upsert');

/** Options for a mutation that deletes the row with the input's key. */
export const deleteMutationOptions = /* @__PURE__ */ createMutationOptions('delete');

/** Options for a mutation that updates rows by key, each with its own values. */
export const updateManyMutationOptions = /* @__PURE__ */ createMutationOptions('updateMany');

/** Options for a mutation that deletes rows by key. */
export const deleteManyMutationOptions = /* @__PURE__ */ createMutationOptions('deleteMany');
