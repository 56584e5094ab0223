import { inputError } from '../errors/error';
import { identifies, type Row } from '../maintain/row';
import { toRequest } from '../query/request';
import { ownValue } from '../schema/lookup';

/** Tells writes apart in a host's tools. */
export function writeName(kind: string, from: unknown): string {
  const { schema, table } = toRequest(from);
  return `${kind} ${schema}.${table}`;
}

export function checkKeys(table: string, keys: readonly string[], mayBeEmpty = false): void {
  if (!Array.isArray(keys) || !(keys.length || mayBeEmpty)) {
    throw inputError(`Name the key columns of "${table}", such as ['id'].`);
  }
}

/** A copy of a value as JSON will carry it. A `bigint` becomes a string, and `undefined` fields are gone. */
export function copyAsJson<Value>(value: Value, what: string): Value {
  try {
    const text = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? `${item}` : item));
    return text === undefined ? value : (JSON.parse(text) as Value);
  } catch (error) {
    throw inputError(`${what} must be JSON: ${(error as Error).message}`);
  }
}

const isScalar = (value: unknown) => value === null || identifies(value);

const isRow = (value: unknown): value is Row => !!value && typeof value === 'object' && !Array.isArray(value);

export function toRow(table: string, given: unknown): Row {
  // Most rows hold only scalars, and a spread copies those much faster than JSON does.
  if (isRow(given) && !given.toJSON && Object.values(given).every(isScalar)) return { ...given };
  const row = copyAsJson(given, `A row for "${table}"`);
  if (!isRow(row)) throw inputError(`A row for "${table}" must be an object of column values.`);
  return row;
}

/** A copy of the caller's row or rows. */
export const toRows = (table: string, input: unknown): Row[] =>
  Array.from(Array.isArray(input) ? input : [input], (row) => toRow(table, row));

/** PostgREST cuts a filter's value off at a NUL, and half of a surrogate pair can't be put in a URL. */
function fitsInFilter(text: string): boolean {
  try {
    return !encodeURIComponent(text).includes('%00');
  } catch {
    return false;
  }
}

/** Why a value can't name a row in a filter, if it can't. */
function keyProblem(value: unknown): string | undefined {
  if (typeof value === 'string' && !fitsInFilter(value))
    return 'holds a NUL or a broken character, which Postgres does not store. Check where it came from.';
  if (identifies(value)) return undefined;
  if (typeof value === 'number') return 'is past 2^53, so it may have been rounded. Pass it as a string.';
  return 'is missing. Give it a string, number or boolean in every row.';
}

/** Refuses rows that don't say exactly which row they mean. */
export function requireKeys(table: string, rows: readonly Row[], keys: readonly string[]): void {
  for (const name of keys) {
    for (const row of rows) {
      const problem = keyProblem(ownValue(row, name));
      if (problem) throw inputError(`The key "${name}" of "${table}" ${problem}`);
    }
  }
}
