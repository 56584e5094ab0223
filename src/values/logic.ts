import type { Truth } from './types';

/**
 * How one value stands to another: negative, zero or positive; `UNEQUAL` when they differ but we can't
 * tell which comes first; `undefined` when they may even be equal.
 */
export type Order = number | undefined;

/** The order of two values that differ, and of which nothing more is known. */
export const UNEQUAL = NaN;

/** The answer, if two readings of a filter give the same one. */
export const agreed = <T>(a: T, b: T): T | undefined => (Object.is(a, b) ? a : undefined);

/** SQL's `ALL` or `ANY`. An unknown item outweighs a null one, as it might have settled the answer. */
export function quantify<T>(all: boolean, items: readonly T[], test: (item: T) => Truth): Truth {
  let answer: Truth = all;
  for (const item of items) {
    const truth = test(item);
    if (truth === !all) return truth;
    if (truth !== all && answer !== undefined) answer = truth;
  }
  return answer;
}

/** Whether an order meets `eq`, `neq`, `isdistinct`, `gt`, `gte`, `lt` or `lte`. */
export function meets(order: Order, operator: string): Truth {
  if (order === undefined) return;
  if (operator === 'eq') return order === 0;
  if (operator[0] !== 'g' && operator[0] !== 'l') return order !== 0;
  if (order === 0) return operator[2] === 'e';
  if (order) return order > 0 === (operator[0] === 'g');
}
