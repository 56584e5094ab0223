import { orderSatisfies, sqlAnd, sqlOr, type Order } from './logic';
import type { Truth } from './types';

/** An item of an array literal. */
export type ArrayItem = string | null;

/** `{a,b}`. Captures what is between the braces. */
const BRACED = /^{(.*)}$/s;

/**
 * One item, and then a comma or the end of the list. Captures either a quoted item, `"a, \"b\""`, or a bare one,
 * `two words`. It doesn't match a nested array, or a comma with nothing after it.
 */
const ITEM = / *(?:"((?:[^"\\]|\\.)*)"|([^"\\{},\s]+(?: +[^"\\{},\s]+)*)) *(?:,(?!$)|$)/sy;

/** The items of a one-dimensional array literal, or `undefined` for any other text. */
export function readArray(text: string): ArrayItem[] | undefined {
  const list = BRACED.exec(text)?.[1];
  if (list === undefined) return undefined;
  const items: ArrayItem[] = [];
  ITEM.lastIndex = 0;
  while (ITEM.lastIndex < list.length) {
    const match = ITEM.exec(list);
    if (!match) return undefined;
    const [, quoted = '', bare] = match;
    if (bare === undefined) items.push(quoted.replace(/\\(.)/gs, '$1'));
    else items.push(/^null$/i.test(bare) ? null : bare);
  }
  return items;
}

/** Whether a value is an array of one dimension. Its first subscript is assumed to be 1: JSON doesn't show it. */
export const isFlatArray = (value: unknown): value is unknown[] =>
  Array.isArray(value) && !value.some(Array.isArray);

/** Orders arrays item by item. As in Postgres, two null items are equal, and a null sorts after any value. */
export function orderArrays<Item>(
  a: unknown[],
  b: (Item | null)[],
  orderItems: (a: unknown, b: Item) => Order,
): Order {
  let index = 0;
  for (const right of b) {
    if (index === a.length) break;
    const left = a[index];
    index++;
    if (left === null && right === null) continue;
    if (left === null) return 1;
    if (right === null) return -1;
    const order = orderItems(left, right);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Evaluates `cs` (`@>`), `cd` (`<@`) or `ov` (`&&`). For these operators a null item equals nothing. */
export function relateArrays(
  values: unknown[],
  operator: string,
  items: ArrayItem[],
  orderItems: (value: unknown, item: string) => Order,
): Truth {
  function equal(value: unknown, item: ArrayItem): Truth {
    if (value === null || item === null) return false;
    return orderSatisfies(orderItems(value, item), 'eq');
  }
  const isAmongValues = (item: ArrayItem) => sqlOr(values, (value) => equal(value, item));
  const isAmongItems = (value: unknown) => sqlOr(items, (item) => equal(value, item));

  if (operator === 'cs') return sqlAnd(items, isAmongValues);
  if (operator === 'cd') return sqlAnd(values, isAmongItems);
  if (operator === 'ov') return sqlOr(items, isAmongValues);
  return undefined;
}
