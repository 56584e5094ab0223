// What names are taken to mean when there is no schema file. docs/exactness.md states these assumptions.

import type { Embed } from '../query/syntax';

export const readsAsConstraint = (name: string): boolean => /^fk_|_fk\d*$|_fkey\d*$|^id$/.test(name);

/** PostgREST takes a hint only after a table's name. Otherwise, only a plural is taken to be a table. */
export const readsAsTable = ({ name, hint }: Embed): boolean =>
  !!hint || (!readsAsConstraint(name) && /([^su]s|people|children|staff|media|data)$/i.test(name));

const singular = (name: string) => name.replace(/ies$/, 'y').replace(/s$/, '');

/** Whether a column is named like a key, or like one of the `relatives`. */
export const readsAsKey = (column: string, relatives: readonly (string | undefined)[]): boolean =>
  /(id|by|to|key|code|slug|ref|sku|handle|user|username|email|owner|author|parent|person)$/i.test(column) ||
  relatives.some((name) => name && column.toLowerCase().includes(singular(name.toLowerCase()).slice(0, 4)));

/**
 * Whether a column that was set to `value` might be a foreign key. Only flags, JSON, fractions and plain text
 * are ruled out, and text only in a column that doesn't read as a key.
 */
export function mayBeForeignKey(
  column: string,
  value: unknown,
  relatives: readonly (string | undefined)[],
): boolean {
  if (typeof value !== 'string') return value == null || Number.isInteger(value);
  return /^\d+$|^[\da-f]{8}-/i.test(value) || readsAsKey(column, relatives);
}

/** The column that would by convention refer to a table or alias. For guesses only. */
export const conventionalKey = (name: string): string => (/_id$/.test(name) ? name : `${singular(name)}_id`);
