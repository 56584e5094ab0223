import type { Order } from './logic';
import { isContainer } from './same';

const NUMBER = /^-?\d*\.?\d+(e[+-]?\d\d?)?$/;

/** The types that JSON shows as numbers or booleans. Any other does so by a cast that we know nothing of. */
export const UNQUOTED = /^(int\d|float\d|numeric|bool)$/;

/**
 * False when a number in the value, at any depth, may have been rounded by `JSON.parse`.
 *
 * A safe integer, or a smaller number of at most 15 digits, is taken to be what Postgres holds: nothing
 * tells 0.1 from a numeric that adds a digit in the 20th place. The same goes for a float from a server
 * whose `extra_float_digits` is below 1, which rounds it before sending.
 */
export function isExact(value: unknown): boolean {
  if (typeof value !== 'number') return !isContainer(value) || Object.values(value).every(isExact);
  return value % 1 ? +value.toPrecision(15) === value : Number.isSafeInteger(value);
}

/** A decimal literal as the nearest double, or NaN. Postgres's own `NaN` and `Infinity` are left unread. */
export const readNumber = (text: string): number => (NUMBER.test(text) ? +text : NaN);

/** Whether a literal has too few digits to lose any as a double. */
export const isShort = (text: string): boolean => text.length < 16 || `${+text}` === text;

/** Rounding never swaps two numbers, so only a tie is in doubt. NaN stands for an unread number. */
export const orderNumbers = (a: number, b: number): Order => a - b || (a === b && isExact(a) ? 0 : undefined);

/** Orders a number against a literal. With no type, it may be any kind of number. */
export function orderNumber(value: number, text: string, type?: string): Order {
  const literal = readNumber(text);
  if (value === literal) {
    // A float holds no digits that a double lacks.
    return type?.[0] === 'f' || (isExact(value) && isShort(text)) ? 0 : undefined;
  }
  // A float4 column rounds the literal to its own precision, and prints at most nine digits.
  if (Math.fround(value) === Math.fround(literal)) {
    if (type === 'float4') return 0;
    if (!type && +value.toPrecision(9) === value) return;
  }
  return value - literal || undefined;
}
