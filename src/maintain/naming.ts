// What names are taken to mean when there is no schema file. docs/exactness.md states these assumptions.

import type { Embed } from '../query/syntax';

/** `fk_owner`, `tickets_owner_id_fkey`. An embed named `id` follows a one-to-one key in either direction. */
const CONSTRAINT_NAME = /^fk_|_fk\d*$|_fkey\d*$|^id$/;

/** `tickets` and `people`, but not `status` or `address`. */
const PLURAL = /([^su]s|people|children|staff|media|data)$/i;

/** `owner_id`, `created_by`, `assigned_to`, `country_code`. */
const KEY_NAME = /(id|by|to|key|code|slug|ref|sku|handle|user|username|email|owner|author|parent|person)$/i;

/** How many letters of a table's name make a column resemble it, as `city` resembles `cities`. */
const STEM_LENGTH = 4;

const singular = (name: string) => name.replace(/ies$/, 'y').replace(/s$/, '');

export const readsAsConstraint = (name: string): boolean => CONSTRAINT_NAME.test(name);

/** PostgREST takes a hint only after a table's name. Otherwise, only a plural is taken to be a table. */
export const readsAsTable = ({ name, hint }: Embed): boolean =>
  !!hint || (!readsAsConstraint(name) && PLURAL.test(name));

/** Whether a column is named like a key, or like one of the `relatives`, which are the names of related tables. */
export function readsAsKey(column: string, relatives: readonly (string | undefined)[]): boolean {
  const resembles = (name: string) =>
    column.toLowerCase().includes(singular(name.toLowerCase()).slice(0, STEM_LENGTH));
  return KEY_NAME.test(column) || relatives.some((name) => name && resembles(name));
}

/** Whether a column is named like a key that other tables may refer to, and that an app may edit: `slug`, `sku`. */
export const readsAsNaturalKey = (column: string): boolean =>
  /^id$|(^|_)(key|code|slug|ref|sku|handle|username|email)$/i.test(column);

/** Whether a column is named like the key of a table of categories, roles or the like: `name`, `label`. */
export const mayBeLookupKey = (column: string): boolean => /^(name|label|value|tag)$/i.test(column);

/** Digits, or the start of a uuid. */
const ID_AS_TEXT = /^\d+$|^[\da-f]{8}-/i;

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
  return ID_AS_TEXT.test(value) || readsAsKey(column, relatives);
}

/** The column that would by convention refer to a table or alias: `ticket_id` for `tickets`. For guesses only. */
export const conventionalKey = (name: string): string =>
  name.endsWith('_id') ? name : `${singular(name)}_id`;

/** Whether a column is named like one that holds free text. */
export const readsAsText = (column: string): boolean =>
  /(name|title|label|body|text|note|description|message|comment|caption|content|summary)s?$/i.test(column);
