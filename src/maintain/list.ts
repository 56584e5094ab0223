import type { Row } from './row';

/**
 * A window on the rows that one node of a query matches. While nothing is in doubt, `rows` is the true list from
 * `offset` on, as far as it goes.
 *
 *     all matching rows    ○ ○ ○ ● ● ● ● ○ ○      offset 3, limit 4, count 9, not complete
 */
export interface List {
  readonly rows: readonly Row[];
  /** The number of all matching rows, if it is exact. */
  readonly count: number | null;
  readonly offset: number;
  /** 0 for a query that only counts. */
  readonly limit: number;
  /** No matching row follows the last of `rows`. */
  readonly complete: boolean;
}

/** A list that only counts its rows. */
export const countOnly = (count: number | null): List => ({
  rows: [],
  count,
  offset: 0,
  limit: 0,
  complete: count === 0,
});
