import { inputError } from '../errors/error';
import { identifies, type Row } from '../maintain/change';
import { toRequest } from '../query/request';
import { own } from '../schema/lookup';

/** A row's key as a string, which is the same for `7` and `'7'`. */
export const rowId = (row: Row, keys: readonly string[]): string =>
  JSON.stringify(keys.map((name) => `${row[name]}`));

/** Tells writes apart in a host's tools. TanStack also gives a waiting write the latest options under its name. */
export function writeName(kind: string, from: unknown): string {
  const { schema, table } = toRequest(from);
  return `${kind} ${schema}.${table}`;
}

export function checkKeys(table: string, keys: readonly string[]): void {
  if (!Array.isArray(keys) || !keys.length) {
    throw inputError(`Name the key columns of "${table}", such as ['id'].`);
  }
}

const isScalar = (value: unknown) => value === null || identifies(value);

/** A copy of the caller's rows as JSON will carry them. `undefined` fields are gone from it. */
export function toRows(table: string, input: unknown): Row[] {
  const rows: unknown[] = Array.isArray(input) ? input : [input];
  if (rows.some((row) => !row || typeof row !== 'object' || Array.isArray(row))) {
    throw inputError(`A row for "${table}" must be an object of column values.`);
  }
  return (rows as Row[]).map((row) =>
    !row.toJSON && Object.values(row).every(isScalar)
      ? { ...row }
      : JSON.parse(
          JSON.stringify(row, (_, value: unknown) => (typeof value === 'bigint' ? `${value}` : value)),
        ),
  );
}

/** Refuses rows that don't say exactly which row they mean. */
export function requireKeys(table: string, rows: readonly Row[], keys: readonly string[]): void {
  for (const name of keys) {
    for (const row of rows) {
      const value = own(row, name);
      if (identifies(value)) continue;
      throw inputError(
        typeof value === 'number'
          ? `The key "${name}" of "${table}" is past 2^53, so it may have been rounded. Pass it as a string.`
          : `The key "${name}" of "${table}" is missing. Give it a string, number or boolean in every row.`,
      );
    }
  }
}
