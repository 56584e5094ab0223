import { reads } from '../../hosts/swr/reads';
import { createUseSubscription, createUseSubscriptionQuery } from '../../react/use-subscription';

export type { SubscriptionOptions } from '../../react/use-subscription';
export type { RealtimeEvent } from '../../realtime/payload';
export type { SubscriptionFilter } from '../../realtime/subscribe';

/**
 * Keeps every cached query on a table right as others write to it, and calls back for the events that pass a filter.
 *
 * @example
 * const { status, error } = useSubscription(db, 'books', { event: '*', schema: 'public', table: 'books' }, ['id']);
 */
export const useSubscription = /* @__PURE__ */ createUseSubscription(reads, null);

/** Like `useSubscription`, and the callback also gets `data`: the event's row, read with the given `select`. */
export const useSubscriptionQuery = /* @__PURE__ */ createUseSubscriptionQuery(reads, null);
