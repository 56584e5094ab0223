import { isColumnId } from '../query/ids';

/** A result row, or what is known of a table row. In the latter, an absent value is unknown. */
export type Row = Readonly<Record<string, unknown>>;

/** The prototype of merged rows. An object with no prototype at all is a hash table, and slow. */
const NO_MEMBERS: object = /* @__PURE__ */ Object.create(null);

/** Later rows win. The result inherits nothing, so that a column may be named `constructor`. */
export const merge = (...rows: (Row | undefined)[]): Record<string, unknown> =>
  Object.assign(Object.create(NO_MEMBERS), ...rows);

/** Sets a value, even under the name `__proto__`. A loop of these is several times faster than `Object.fromEntries`. */
export function setValue(row: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') row[name] = value;
  else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
}

export function pick(row: Row, columns: readonly string[]): Row {
  const picked = {};
  for (const column of columns) setValue(picked, column, row[column]);
  return picked;
}

/** A row without the values whose ids pass a test. */
export function omit(row: Row, isLeftOut: (id: string) => boolean): Row {
  const kept = {};
  for (const id of Object.keys(row)) if (!isLeftOut(id)) setValue(kept, id, row[id]);
  return kept;
}

/** The plain columns among a row's known values. */
export const columnValuesOf = (known: Row = {}): Row => omit(known, (id) => !isColumnId(id));

/** The columns that any of some rows has. */
export const columnsIn = (rows: readonly Row[]): string[] => [...new Set(rows.flatMap(Object.keys))];

/** Whether two values of one key column name the same row. A caller may give an integer as a string. */
export const sameKey = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a !== typeof b && `${a}` === `${b}`);

/** Whether a value can identify a row. An integer past 2^53 arrives rounded, and can't. */
export function identifies(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value === 'string' || typeof value === 'boolean';
}

/** Whether a row has a usable value in each of some key columns. No row has a key of no columns. */
export const hasKey = (row: Row, keys: readonly string[]): boolean =>
  keys.length > 0 && keys.every((name) => identifies(row[name]));

/** A row's key as a string, which is the same for `7` and `'7'`. */
export const rowId = (row: Row, keys: readonly string[]): string =>
  JSON.stringify(keys.map((name) => `${row[name]}`));
