const PENDING = Symbol.for('supafresh.pending');

/**
 * Whether a row shows an optimistic write that the server has not yet confirmed.
 *
 * @example
 * <li style={{ opacity: isPending(ticket) ? 0.5 : 1 }}>{ticket.title}</li>
 */
export const isPending = (row: unknown): boolean => !!row && typeof row === 'object' && PENDING in row;

/** The mark is not enumerable, so it is neither serialised nor spread into a later write. */
export const markPending = <Marked extends object>(row: Marked): Marked =>
  Object.defineProperty(row, PENDING, { value: true });
