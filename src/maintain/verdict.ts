import type { List } from './list';

/**
 * Why a query had to be refetched.
 *
 * - `opaque`: a view, a function, `dependsOn`, or syntax that is not understood.
 * - `unknown-change`: only the table is known, as after a lost reply, an RPC or `revalidateTables`.
 * - `no-data`: the query had no trusted result to patch.
 * - `no-key`: the query does not select the table's key.
 * - `missing-column`: the change lacks a value that the query selects.
 * - `filter`: a filter can't be evaluated here.
 * - `order`: two values can't be ordered without their type or collation.
 * - `sort-column`: a sort column is not selected, or not in the change.
 * - `tie`: the row ties with the edge of the window.
 * - `refill`: a row left a full window.
 * - `window`: rows before the window may have shifted.
 * - `count`: it is unknown whether the row was counted before.
 * - `aggregate`: the query aggregates.
 * - `embed`: an embed's rows can't be worked out, most often because their parent can't be told.
 * - `join`: an embed that filters or orders its parents changed.
 * - `single`: a `single` or `maybeSingle` query may have become an error.
 * - `headers`: the query and the change ran under different headers.
 * - `race`: a read or another write overlapped the change.
 * - `bulk`: reading again is cheaper than patching.
 */
export type RefetchReason =
  | 'opaque'
  | 'unknown-change'
  | 'no-data'
  | 'no-key'
  | 'missing-column'
  | 'filter'
  | 'order'
  | 'sort-column'
  | 'tie'
  | 'refill'
  | 'window'
  | 'count'
  | 'aggregate'
  | 'embed'
  | 'join'
  | 'single'
  | 'headers'
  | 'race'
  | 'bulk';

/** What `decide` finds. */
export interface ListVerdict {
  readonly verdict: 'keep' | 'patch' | 'refetch';
  readonly list: List;
  /** Why it must be refetched, in the order found. Empty unless it must. */
  readonly doubts: readonly RefetchReason[];
}

/** What `decide` is told besides the query, its result and the changes. */
export interface Context {
  /** The engine's clock when the result had been read. */
  readonly readAt: number;
  /** The server's row cap. */
  readonly maxRows: number;
  /** The tables that are known to exist, because something has read or written them. */
  readonly tables: { has(table: string): boolean };
}

/** One run of `decide`. Work goes on after a doubt, to give a likely result to show while the refetch runs. */
export interface Run extends Context {
  readonly doubts: Set<RefetchReason>;
}
