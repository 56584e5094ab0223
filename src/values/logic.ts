// SQL's three-valued logic, with a fourth value: `undefined`, for an answer that Postgres has and we can't prove.

import type { Truth } from './types';

/**
 * How one value compares with another: negative, zero or positive; `UNEQUAL` when they differ but we can't
 * tell which comes first; `undefined` when we can't even tell whether they are equal.
 */
export type Order = number | undefined;

/** The order of two values that differ, and of which nothing more is known. */
export const UNEQUAL = NaN;

/** For input that can be read in two ways: the answer if both readings give it, and otherwise unknown. */
export function ifAgreed<Answer>(first: Answer, second: Answer): Answer | undefined {
  return Object.is(first, second) ? first : undefined;
}

/** SQL's `AND` or `ALL`. "Unknown and null" is unknown, since the unknown item may be false. */
export function sqlAnd<Item>(items: readonly Item[], test: (item: Item) => Truth): Truth {
  let answer: Truth = true;
  for (const item of items) {
    const truth = test(item);
    if (truth === false) return false;
    if (truth === undefined) answer = undefined;
    if (truth === null && answer === true) answer = null;
  }
  return answer;
}

/** SQL's `OR` or `ANY`. "Unknown or null" is unknown, since the unknown item may be true. */
export function sqlOr<Item>(items: readonly Item[], test: (item: Item) => Truth): Truth {
  let answer: Truth = false;
  for (const item of items) {
    const truth = test(item);
    if (truth === true) return true;
    if (truth === undefined) answer = undefined;
    if (truth === null && answer === false) answer = null;
  }
  return answer;
}

/** Whether two values in this order pass `eq`, `neq`, `isdistinct`, `gt`, `gte`, `lt` or `lte`. */
export function orderSatisfies(order: Order, operator: string): Truth {
  if (order === undefined) return undefined;
  if (operator === 'eq') return order === 0;
  if (operator === 'neq' || operator === 'isdistinct') return order !== 0;
  if (Object.is(order, UNEQUAL)) return undefined;
  if (operator === 'gt') return order > 0;
  if (operator === 'gte') return order >= 0;
  if (operator === 'lt') return order < 0;
  return order <= 0;
}
