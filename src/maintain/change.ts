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
  /** The digest of the custom headers under which the row was seen. Absent when any will do. */
  readonly headers?: string;
  /** Set for a write that the server has not confirmed. */
  readonly pending?: Pending;
}

/** What lets an unconfirmed write be shown although much of its row is unknown. */
export interface Pending {
  /** Whether a cached row is this write's own, come back under its real key. */
  readonly isOwn?: (known: Row) => boolean;
  /** Key columns whose values are made up, and say nothing of where the row will sort. */
  readonly temporary?: readonly string[];
  /** An event has brought the row, so confirmed counts include it. */
  readonly counted?: boolean;
  /** What the cache knows of another row, for an embed. */
  readonly lookUp: (table: string, key: Row) => Row | undefined;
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
