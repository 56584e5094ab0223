/** A result row, or what is known of a table row. In the latter, an absent value is unknown. */
export type Row = Readonly<Record<string, unknown>>;

/**
 * Something that happened to a table row. `before` and `after` hold columns by name, and casts, JSON paths and
 * embeds by the ids that a plan gives them. Either may be partial or missing.
 */
export interface Change {
  /** `schema.table`. */
  readonly table: string;
  /** After an `upsert` the row exists; it may be new. `unknown` is anything at all, to rows that match `key`. */
  readonly op: 'insert' | 'update' | 'upsert' | 'delete' | 'unknown';
  readonly key: Row;
  readonly before?: Row;
  readonly after?: Row;
  /** All of the table's columns, which is what `*` selects. */
  readonly columns?: readonly string[];
  /** The columns that the writer set. All of `after` when absent. */
  readonly written?: readonly string[];
  /** Whether a column is known to have kept its value, even if the value is not known. */
  readonly untouched?: (column: string) => boolean;
  /** The engine's clock before the change was made. A result read later than this may already include it. */
  readonly since?: number;
  /** It happened to every row that matches `key`, as a foreign key's action does. */
  readonly many?: boolean;
  /** `key` may not be unique: it can show that a row is another, but not that it is this one. */
  readonly loose?: boolean;
  /** It is known to set off no foreign key action. */
  readonly inert?: boolean;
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

// An object with no prototype at all is a hash table, and slow.
const NOTHING: object = /* @__PURE__ */ Object.create(null);

/** Later rows win. The result inherits nothing, so that a column may have any name. */
export const merge = (...rows: (Row | undefined)[]): Record<string, unknown> =>
  Object.assign(Object.create(NOTHING), ...rows);

export const pick = (row: Row, columns: readonly string[]): Row =>
  Object.fromEntries(columns.map((column) => [column, row[column]]));

/** The plain columns among a row's known values. */
export const plainOf = (known: Row = {}): Row =>
  Object.fromEntries(Object.entries(known).filter(([id]) => id[0] !== '\0'));

/** A change of which only the table is known. */
export const anyChange = (table: string): Change => ({ table, op: 'unknown', key: {} });

/** Whether two values of one key column name the same row. A caller may give an integer as a string. */
export const sameKey = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a !== typeof b && `${a}` === `${b}`);

/** Whether a value can identify a row. An integer past 2^53 arrives rounded, and can't. */
export const identifies = (value: unknown): boolean =>
  typeof value === 'number'
    ? Math.abs(value) <= Number.MAX_SAFE_INTEGER
    : typeof value === 'string' || typeof value === 'boolean';

/** Whether a row has a usable value in each of some key columns. No row has a key of no columns. */
export const hasKey = (row: Row, keys: readonly string[]): boolean =>
  keys.length > 0 && keys.every((name) => identifies(row[name]));

/** A row's key as a string, which is the same for `7` and `'7'`. */
export const rowId = (row: Row, keys: readonly string[]): string =>
  JSON.stringify(keys.map((name) => `${row[name]}`));

/** The columns that any of some rows has. */
export const columnsIn = (rows: readonly Row[]): string[] => [...new Set(rows.flatMap(Object.keys))];
