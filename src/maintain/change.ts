import type { Row } from './row';

export type Operation = 'insert' | 'update' | 'delete';

export const isOperation = (op: string | undefined): op is Operation =>
  op === 'insert' || op === 'update' || op === 'delete';

/**
 * Something that happened to a table row. `before` and `after` hold columns by name, and casts, JSON paths and
 * embeds by their ids (see query/ids.ts). Either may be partial or missing.
 */
export interface Change {
  /** `schema.table`. */
  readonly table: string;
  /**
   * After an `upsert` the row exists, and may be new. `unknown` is anything at all, or nothing, to rows that have the
   * values in `key` and `after`, both before and after it. Its `key` may have any columns.
   */
  readonly op: Operation | 'upsert' | 'unknown';
  /** The one operation that an `unknown` change can be. With `update`, `written` and `untouched` narrow it further. */
  readonly only?: Operation;
  readonly key: Row;
  readonly before?: Row;
  readonly after?: Row;
  /** All of the table's columns, which is what `*` selects. */
  readonly columns?: readonly string[];
  /** The columns that the writer set. All of `after` when absent. */
  readonly written?: readonly string[];
  /** Whether a column is known to have kept its value, even if the value is not known. */
  readonly untouched?: (column: string) => boolean;
  /** The engine's clock before the change was made. A result that was read later may already include it. */
  readonly since?: number;
  /** It happened to every row that matches `key`, as when a delete cascades to `{ ticket_id: 7 }`. */
  readonly isManyRows?: boolean;
  /** `key` may not be unique. It can show that a cached row is another row, but not that it is this one. */
  readonly isKeyGuessed?: boolean;
  /** It is known to set off no trigger and no foreign key action. */
  readonly isInert?: boolean;
  /** An upsert made it, which runs the table's `before insert` triggers even if it ends as an update. */
  readonly isUpsert?: boolean;
  /** No row was written. A view, a function or a policy shows something else because of a change to what it reads. */
  readonly isDerived?: boolean;
  /** The app has said what the row now is, as with `useUpsertItem`, and no server has. */
  readonly isFromApp?: boolean;
  /** For a change to a function's results: only calls with these arguments are affected. */
  readonly args?: Row;
  /** How another change led to this one: `items`, `trigger sum_items`, `bills.total`. */
  readonly chain?: readonly string[];
  /** The digest of the custom headers under which the row was seen. Absent when any will do. */
  readonly headers?: string;
  /** Set for a write that the server has not confirmed. */
  readonly pending?: Pending;
  /** Set for an optimistic write, pending or confirmed. Its row is shown with likely values where any are missing. */
  readonly findRow?: FindRow;
}

/** What the cache knows of a row. */
export type FindRow = (table: string, key: Row) => Row | undefined;

export interface Pending {
  readonly unkeyed?: Unkeyed;
  /** An event has brought the row, so confirmed counts include it. */
  readonly counted?: boolean;
}

/** A pending insert whose key the server has yet to give. */
export interface Unkeyed {
  /** The columns that the write sets. */
  readonly written: readonly string[];
  /** The key columns that hold temporary ids, which say nothing of where the row will sort. */
  readonly temporary: readonly string[];
  /** Once the write has been sent, this has a test of whether a cached row is new since then. */
  readonly arrival: { isNewRow?: (known: Row) => boolean };
}

/** A change of which only the table is known. */
export const unknownChange = (table: string): Change => ({ table, op: 'unknown', key: {} });
