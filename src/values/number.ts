// Postgres holds more digits than a double does, so two numbers that are equal here may differ there.

import type { Order } from './logic';
import { isContainer } from './same';

/** Such as `12`, `-.5` or `1.5e-10`. */
const DECIMAL = /^-?\d*\.?\d+(e[+-]?\d\d?)?$/;

/**
 * The types that JSON shows as numbers or booleans. If another type shows that way, the user has given it a cast to
 * JSON, and we don't know how it compares.
 */
export const NUMBER_OR_BOOLEAN_TYPE = /^(int\d|float\d|numeric|bool)$/;

/** Every decimal with this many significant digits survives the trip through a double. */
const DOUBLE_DIGITS = 15;
/** The most significant digits that Postgres prints for a float4. */
const FLOAT4_DIGITS = 9;

const fitsDigits = (value: number, digits: number) => Number(value.toPrecision(digits)) === value;

/**
 * False when a number in the value, at any depth, may have been rounded by `JSON.parse`.
 *
 * A safe integer, or a fraction of at most 15 digits, is assumed to be exactly what Postgres holds. That is wrong
 * in two cases that we can't detect: a numeric such as 0.10000000000000000001, which arrives as 0.1, and a float
 * from a server whose `extra_float_digits` is below 1, which rounds it before sending.
 */
export function isExact(value: unknown): boolean {
  if (typeof value === 'number') {
    const hasFraction = Number.isFinite(value) && !Number.isInteger(value);
    return hasFraction ? fitsDigits(value, DOUBLE_DIGITS) : Number.isSafeInteger(value);
  }
  return isContainer(value) ? Object.values(value).every(isExact) : true;
}

/** A decimal literal as the nearest double. Gives NaN for any other text, even Postgres's `Infinity`. */
export const readNumber = (text: string): number => (DECIMAL.test(text) ? Number(text) : NaN);

/** Whether a literal keeps all its digits as a double. */
export const fitsDouble = (text: string): boolean =>
  text.length <= DOUBLE_DIGITS || String(Number(text)) === text;

/** Rounding never swaps two numbers, so only a tie is in doubt. NaN stands for a number that could not be read. */
export function orderNumbers(a: number, b: number): Order {
  if (a === b) return isExact(a) ? 0 : undefined;
  const difference = a - b;
  return Number.isNaN(difference) ? undefined : difference;
}

/** Orders a number against a filter's literal. With no type, the column may be of any numeric type. */
export function orderNumberAndLiteral(value: number, text: string, type?: string): Order {
  const literal = readNumber(text);
  if (value === literal) {
    // A float holds no digits that a double lacks.
    if (type?.startsWith('float')) return 0;
    return isExact(value) && fitsDouble(text) ? 0 : undefined;
  }
  // Postgres rounds the literal to a float4 column's precision, so there 0.1 equals 0.100000001.
  if (Math.fround(value) === Math.fround(literal)) {
    if (type === 'float4') return 0;
    const mayBeFloat4 = !type && fitsDigits(value, FLOAT4_DIGITS);
    if (mayBeFloat4) return undefined;
  }
  return orderNumbers(value, literal);
}
