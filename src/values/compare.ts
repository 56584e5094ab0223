import { isFlatArray, orderArrays } from './array';
import { orderJson } from './json';
import { UNEQUAL, type Order } from './logic';
import { NUMBER_OR_BOOLEAN_TYPE } from './number';
import { orderStrings } from './string';
import type { ValueType } from './types';

/** Orders two values that are not Postgres arrays, or two items of arrays. */
function orderItems(a: unknown, b: unknown, type?: ValueType): Order {
  if (type?.type === 'jsonb') return orderJson(a, b, type);
  if (typeof a !== typeof b || typeof a === 'object') return undefined;
  if (typeof a === 'string' && typeof b === 'string') return orderStrings(a, b, type);
  if (type && !NUMBER_OR_BOOLEAN_TYPE.test(type.type)) return undefined;
  // Numbers and booleans sort as they do in jsonb.
  return orderJson(a, b);
}

function orderValues(a: unknown, b: unknown, type?: ValueType): Order {
  if (!type?.array) return orderItems(a, b, type);
  if (!isFlatArray(a) || !isFlatArray(b)) return undefined;
  return orderArrays(a, b, (left, right) => orderItems(left, right, type));
}

/** The `ORDER BY` order (-1, 0 or 1) of two values that are not null, or `undefined` when it can't be proven. */
export function compare(a: unknown, b: unknown, type?: ValueType): number | undefined {
  try {
    const order = orderValues(a, b, type);
    if (order === undefined || Object.is(order, UNEQUAL)) return undefined;
    if (order === 0) return 0;
    return order > 0 ? 1 : -1;
  } catch {
    // The JSON is nested too deeply for the call stack, or Intl refuses the locale.
    return undefined;
  }
}

/** Like `compare`, but guesses when there is no proof. The guess is shown only until the server has answered. */
export function likelyOrder(a: unknown, b: unknown, type?: ValueType): number {
  const proven = compare(a, b, type);
  if (proven !== undefined) return proven;
  return typeof a === 'string' && typeof b === 'string' ? a.localeCompare(b) : 0;
}
