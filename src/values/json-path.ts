import { JSON_NULL } from './json';
import { hasKey, isContainer } from './same';
import type { JsonStep } from './types';

/** How a number was written, if that is known. `->>` tells `2` from `2.00`, and `JSON.parse` doesn't. */
export type Spelling = (number: number) => string | undefined;

/** The likely spelling: a whole number has no decimals. Too many fractions have trailing zeros to guess at those. */
export const likelySpelling: Spelling = (number) =>
  Number.isSafeInteger(number) ? String(number) : undefined;

/** The spelling of the numbers in a column, going by the column as text. One that has two spellings there has none. */
export function spellingIn(text: string): Spelling {
  const spellings = new Map<number, string | undefined>();
  for (const [written, exponent] of text.matchAll(/-?\d+(?:\.\d+)?(e[+-]?\d+)?/gi)) {
    const number = Number(written);
    const isAmbiguous = spellings.has(number) && spellings.get(number) !== written;
    // A composite's float may be `1e+20` or `-0` as text, and `->>` writes both in another way.
    spellings.set(number, isAmbiguous || exponent || written === '-0' ? undefined : written);
  }
  return (number) => spellings.get(number);
}

/** What `->>` makes of an item. The text of a container is unknown. */
function textOf(item: unknown, spelling: Spelling | undefined): string | null | undefined {
  if (item === null || typeof item === 'string') return item;
  if (typeof item === 'number') return spelling?.(item);
  return typeof item === 'boolean' ? String(item) : undefined;
}

/**
 * Follows a JSON path. Gives `null` for SQL null, `JSON_NULL` for a jsonb null, and `undefined` when the
 * answer can't be known. Without a `spelling`, the text of a number can't.
 */
export function walk(start: unknown, steps: readonly JsonStep[], spelling?: Spelling): unknown {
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
    if (asText) value = textOf(item, spelling);
    else value = item === null ? JSON_NULL : item;
  }
  return value;
}
