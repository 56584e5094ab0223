import type { List } from '../../maintain/list';

/** How a cached value holds lists of rows: one for a plain query, and one for each run of a paged query's pages. */
export interface Shape {
  /** `undefined` when the value is not in this shape. */
  split(value: unknown): readonly List[] | undefined;
  /** The value with other lists, or `undefined` if it can't hold them, as `single()` can't hold two rows. */
  join(value: unknown, lists: readonly List[]): unknown;
}
