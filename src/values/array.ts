import { meets, quantify, type Order } from './logic';
import type { Truth } from './types';

/** An item of an array literal. */
export type Item = string | null;

const ITEM = / *(?:"((?:[^"\\]|\\.)*)"|([^"\\{},\s]+(?: +[^"\\{},\s]+)*)) *(?:,(?!$)|$)/gsy;

/** The items of a one-dimensional array literal, or `undefined` for any other text. */
export function readArray(text: string): Item[] | undefined {
  const items: Item[] = [];
  const unread = /^{(.*)}$/s.exec(text)?.[1]?.replace(ITEM, (_, quoted: string, bare?: string) => {
    items.push(bare ? (/^null$/i.test(bare) ? null : bare) : quoted.replace(/\\(.)/gs, '$1'));
    return '';
  });
  return unread === '' ? items : undefined;
}

/** Whether a value is an array of one dimension. Its first subscript is taken to be 1: JSON doesn't show it. */
export const isFlat = (value: unknown): value is unknown[] =>
  Array.isArray(value) && !value.some(Array.isArray);

/** Orders arrays item by item. Here nulls are equal, and come last. */
export function orderArrays<T>(
  a: unknown[],
  b: (T | null)[],
  orderItems: (a: unknown, b: T) => Order,
): Order {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const item = a[at];
    const other = b[at] as T | null;
    const order =
      item === null || other === null ? +(item === null) - +(other === null) : orderItems(item, other);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Evaluates `cs`, `cd` or `ov`. Here a null equals nothing. */
export function relateArrays(
  values: unknown[],
  operator: string,
  items: Item[],
  orderItems: (value: unknown, item: string) => Order,
): Truth {
  const equal = (value: unknown, item: Item) =>
    value !== null && item !== null && meets(orderItems(value, item), 'eq');
  if (operator === 'cd')
    return quantify(true, values, (value) => quantify(false, items, (item) => equal(value, item)));
  if (operator === 'cs' || operator === 'ov') {
    return quantify(operator === 'cs', items, (item) =>
      quantify(false, values, (value) => equal(value, item)),
    );
  }
}
