import { UNEQUAL, type Order } from './logic';
import { isExact, orderNumbers } from './number';
import { has, isContainer, same } from './same';
import { collate } from './text';
import type { JsonStep, Truth, ValueType } from './types';

/** A jsonb null, which unlike SQL's is a value. Inside an array or an object it is a plain `null`. */
export const JSON_NULL: unique symbol = /* @__PURE__ */ Symbol.for('jsonb null');

/** A jsonb literal, or `undefined` if it is none or has a number that a double may not hold. */
export function readJson(text: string): unknown {
  try {
    if (!/[\d.]{17}|\de-\d{3}/i.test(text)) return JSON.parse(text) ?? JSON_NULL;
  } catch {
    // Not JSON.
  }
}

/**
 * Follows a JSON path. Gives `null` for SQL null, `JSON_NULL` for a jsonb null, and `undefined` when the
 * answer can't be known.
 *
 * `->>` gives a number as it was written, which `JSON.parse` forgets. A safe integer is taken to have been
 * written plainly (`2`, not `2.0`), as JavaScript writes it. The text of any other number is unknown.
 */
export function walk(value: unknown, steps: readonly JsonStep[]): unknown {
  for (const { key, asText } of steps) {
    if (value == null) break;
    const isIndex = typeof key === 'number';
    // A scalar is its own only item as jsonb, but has none as json.
    if (!isContainer(value)) return key === 0 || key === -1 ? undefined : null;
    const name = `${isIndex && key < 0 ? key + Object.keys(value).length : key}`;
    if (isIndex !== Array.isArray(value) || !has(value, name)) return null;
    value = value[name];
    if (value === null) value = asText ? null : JSON_NULL;
    else if (asText && typeof value !== 'string') {
      value = typeof value === 'boolean' || Number.isSafeInteger(value) ? `${value}` : undefined;
    }
  }
  return value;
}

const SCALARS = ['string', 'number', 'boolean'];

/** Null, string, number, boolean, array, object: but an empty array comes before them all. */
const rank = (value: unknown) =>
  Array.isArray(value) ? value.length && 5 : isContainer(value) ? 6 : SCALARS.indexOf(typeof value) + 2;

/** Orders two jsonb values. Of two containers of one size, only equality is told. */
export function orderJson(a: unknown, b: unknown, type?: ValueType): Order {
  if (a === undefined || b === undefined) return;
  if (rank(a) !== rank(b) || a === JSON_NULL) return rank(a) - rank(b);
  if (typeof a === 'string') return collate(a, b as string, type);
  if (!isContainer(a)) return orderNumbers(Number(a), Number(b));
  const longer = Object.keys(a).length - Object.keys(b as object).length;
  return longer || (same(a, b) ? (isExact(a) ? 0 : undefined) : UNEQUAL);
}

function holds(outer: unknown, inner: unknown): boolean {
  if (!isContainer(outer) || !isContainer(inner)) return (outer ?? JSON_NULL) === (inner ?? JSON_NULL);
  if (Array.isArray(outer)) {
    return Array.isArray(inner) && inner.every((item) => outer.some((other) => holds(other, item)));
  }
  return (
    !Array.isArray(inner) &&
    Object.keys(inner).every((key) => has(outer, key) && holds(outer[key], inner[key]))
  );
}

/** jsonb's `@>`. Only at the top does an array contain a bare scalar. */
export function containsJson(outer: unknown, inner: unknown): Truth {
  if (outer === undefined || inner === undefined) return;
  return (
    holds(outer, Array.isArray(outer) && !isContainer(inner) ? [inner] : inner) &&
    (isExact(inner) || undefined)
  );
}
