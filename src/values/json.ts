// jsonb's order and containment.

import { UNEQUAL, type Order } from './logic';
import { isExact, orderNumbers } from './number';
import { hasKey, isContainer, same } from './same';
import { collate } from './text';
import type { Truth, ValueType } from './types';

/** A jsonb null, which unlike SQL's is a value. Inside an array or an object it is a plain `null`. */
export const JSON_NULL: unique symbol = /* @__PURE__ */ Symbol.for('jsonb null');

/** A number that a double may round: a long one such as `0.1234567890123456`, or a tiny one such as `1e-400`. */
const MAY_BE_ROUNDED = /[\d.]{17}|\de-\d{3}/i;

/** Reads a jsonb literal. Gives `undefined` if the text is not JSON, or has a number that may be rounded. */
export function readJson(text: string): unknown {
  if (MAY_BE_ROUNDED.test(text)) return undefined;
  try {
    return JSON.parse(text) ?? JSON_NULL;
  } catch {
    return undefined;
  }
}

/** jsonb sorts by kind before it looks at values. That an empty array comes first is a quirk of Postgres. */
const RANK = { emptyArray: 0, null: 1, string: 2, number: 3, boolean: 4, array: 5, object: 6 };

function rankOf(value: unknown): number {
  if (Array.isArray(value)) return value.length === 0 ? RANK.emptyArray : RANK.array;
  if (isContainer(value)) return RANK.object;
  if (typeof value === 'string') return RANK.string;
  if (typeof value === 'number') return RANK.number;
  if (typeof value === 'boolean') return RANK.boolean;
  return RANK.null;
}

/** The larger array or object sorts last. For two of one size, this tells only whether they are equal. */
function orderContainers(a: object, b: object): Order {
  const sizeOrder = Object.keys(a).length - Object.keys(b).length;
  if (sizeOrder !== 0) return sizeOrder;
  if (!same(a, b)) return UNEQUAL;
  return isExact(a) ? 0 : undefined;
}

/** Orders two jsonb values. */
export function orderJson(a: unknown, b: unknown, type?: ValueType): Order {
  if (a === undefined || b === undefined) return undefined;
  const rankOrder = rankOf(a) - rankOf(b);
  if (rankOrder !== 0) return rankOrder;
  if (a === JSON_NULL) return 0;
  if (typeof a === 'string' && typeof b === 'string') return collate(a, b, type);
  if (isContainer(a) && isContainer(b)) return orderContainers(a, b);
  // Two numbers, or two booleans.
  return orderNumbers(Number(a), Number(b));
}

function contains(outer: unknown, inner: unknown): boolean {
  if (!isContainer(outer) || !isContainer(inner)) return (outer ?? JSON_NULL) === (inner ?? JSON_NULL);
  if (Array.isArray(outer) && Array.isArray(inner)) {
    return inner.every((wanted) => outer.some((item) => contains(item, wanted)));
  }
  if (Array.isArray(outer) || Array.isArray(inner)) return false;
  return Object.keys(inner).every((key) => hasKey(outer, key) && contains(outer[key], inner[key]));
}

/** jsonb's `@>`. */
export function containsJson(outer: unknown, inner: unknown): Truth {
  if (outer === undefined || inner === undefined) return undefined;
  // Only at the top level does an array contain a bare scalar: `[1] @> 1`, but not `{"a": [1]} @> {"a": 1}`.
  const wanted = Array.isArray(outer) && !isContainer(inner) ? [inner] : inner;
  if (!contains(outer, wanted)) return false;
  // Numbers that match after rounding may differ in Postgres.
  return isExact(inner) ? true : undefined;
}
