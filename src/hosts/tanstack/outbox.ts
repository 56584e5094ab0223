import { outboxStoreOf } from '../../writes/outbox';
import type { OutboxStore } from '../../writes/outbox-types';
import { engineOf, type AnyQueryClient } from './options';

/**
 * The writes that `offline()` holds for the present user, as a store for any framework.
 *
 * @example
 * const outbox = getOutbox(queryClient);
 * onUnmounted(outbox.subscribe(() => (unsent.value = outbox.getState().pending.length)));
 */
export const getOutbox = <Database = unknown>(
  queryClient: AnyQueryClient,
  options?: { namespace?: string },
): OutboxStore<Database> => outboxStoreOf(engineOf(queryClient, options?.namespace)) as OutboxStore<Database>;
