import { isFlat, orderArrays } from './array';
import { orderJson } from './json';
import { UNQUOTED } from './number';
import { orderStrings } from './string';
import type { ValueType } from './types';

function orderItems(a: unknown, b: unknown, type?: ValueType) {
  if (type?.type === 'jsonb') return orderJson(a, b, type);
  if (typeof a !== typeof b || typeof a === 'object') return;
  if (typeof a === 'string') return orderStrings(a, b as string, type);
  // Numbers and booleans sort as they do in jsonb.
  if (!type || UNQUOTED.test(type.type)) return orderJson(a, b);
}

/** The `ORDER BY` order of two values that are not null, or `undefined` when it can't be proven. */
export function compare(a: unknown, b: unknown, type?: ValueType): number | undefined {
  try {
    const order = !type?.array
      ? orderItems(a, b, type)
      : isFlat(a) && isFlat(b)
        ? orderArrays(a, b, (x, y) => orderItems(x, y, type))
        : undefined;
    return order ? (order > 0 ? 1 : -1) : order === 0 ? 0 : undefined;
  } catch {
    // JSON nested past the call stack, or a locale that Intl refuses.
  }
}

/** `compare`, or else a guess that is fit to show while the server is asked. */
export const likelyOrder = (a: unknown, b: unknown, type?: ValueType): number =>
  compare(a, b, type) ?? (typeof a === 'string' && typeof b === 'string' ? a.localeCompare(b) : 0);
