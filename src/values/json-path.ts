import { JSON_NULL } from './json';
import { hasKey, isContainer } from './same';
import type { JsonStep } from './types';

/**
 * What `->>` makes of an item.
 *
 * It gives a number as it was written, which `JSON.parse` forgets. A safe integer is assumed to have been written
 * plainly (`2`, not `2.0`), as JavaScript writes it. The text of any other number, or of a container, is unknown.
 */
function textOf(item: unknown): string | null | undefined {
  if (item === null || typeof item === 'string') return item;
  return typeof item === 'boolean' || Number.isSafeInteger(item) ? String(item) : undefined;
}

/**
 * Follows a JSON path. Gives `null` for SQL null, `JSON_NULL` for a jsonb null, and `undefined` when the
 * answer can't be known.
 */
export function walk(start: unknown, steps: readonly JsonStep[]): unknown {
  let value = start;
  for (const { key, asText } of steps) {
    if (value === null || value === undefined) break;
    // `'7'::jsonb -> 0` is 7, but `'7'::json -> 0` is null, and the column may be of either type.
    if (!isContainer(value)) return key === 0 || key === -1 ? undefined : null;

    const isIndex = typeof key === 'number';
    if (isIndex !== Array.isArray(value)) return null;
    // A negative index counts from the end.
    const name = String(isIndex && key < 0 ? Object.keys(value).length + key : key);
    if (!hasKey(value, name)) return null;

    const item = value[name];
    if (asText) value = textOf(item);
    else value = item === null ? JSON_NULL : item;
  }
  return value;
}
