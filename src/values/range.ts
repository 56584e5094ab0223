import { agreed, type Order } from './logic';
import { isExact, isShort, readNumber } from './number';
import { lacksZone, momentType, readMoment } from './time';
import type { Truth } from './types';

/** A point, and the side of it on which an exclusive bound lies: 1 for a lower bound, -1 for an upper. */
type Bound = readonly [point: number, side: number];

/** An empty range has no bounds. */
type Range = readonly [lower: Bound, upper: Bound] | null;

const RANGE = /^([[(])"?([^",]*)"?,"?([^",]*)"?([\])])$/;

/** The built-in range types, with the type of their bounds. */
const BOUNDS: Partial<Record<string, string>> = {
  int4range: 'int',
  int8range: 'int',
  numrange: 'numeric',
  daterange: 'date',
  tsrange: 'timestamp',
  tstzrange: 'timestamptz',
};

const MICROSECONDS_A_DAY = 864e8;

const orderBounds = (a: Bound, b: Bound) => a[0] - b[0] || a[1] - b[1];

function readBound(
  text: string | undefined,
  type: string,
  side: number,
  exclusive: boolean,
): Bound | undefined {
  if (!text) return [-side * Infinity, side];
  const isNumber = type === 'int' || type === 'numeric';
  const point = isNumber ? readNumber(text) : readMoment(text, type);
  if (!isExact(point) || (isNumber ? !isShort(text) : lacksZone(text, type))) return;
  // Postgres rewrites a discrete range as `[from,to)`.
  const step = type === 'date' ? MICROSECONDS_A_DAY : +(type === 'int');
  return step
    ? [exclusive === side > 0 ? point + step : point, side > 0 ? 0 : side]
    : [point, exclusive ? side : 0];
}

function readRange(text: string, type: string): Range | undefined {
  if (text === 'empty') return null;
  const [, open, from, to, close] = RANGE.exec(text) ?? [];
  const lower = readBound(from, type, 1, open === '(');
  const upper = readBound(to, type, -1, close === ')');
  if (open && lower && upper) return orderBounds(lower, upper) > 0 ? null : [lower, upper];
}

/** Runs a test on two ranges, if both can be read. With no type, each type that prints `a` must agree. */
function onRanges<T>(a: string, b: string, type: string | undefined, test: (a: Range, b: Range) => T) {
  const readAs = (boundType: string) => {
    const first = readRange(a, boundType);
    const second = readRange(b, boundType);
    if (first !== undefined && second !== undefined) return test(first, second);
  };
  if (type) return BOUNDS[type] ? readAs(BOUNDS[type]) : undefined;
  // With no lower bound to tell the type by, `(1,2)` may even be a point.
  if (a[0] === '[') return /\d-/.test(a) ? readAs(momentType(a)) : agreed(readAs('int'), readAs('numeric'));
}

/** Orders two ranges of a known type: the empty one first, then by lower and upper bound. */
export const orderRanges = (a: string, b: string, type: string): Order =>
  onRanges(a, b, type, (x, y) => (x && y ? orderBounds(x[0], y[0]) || orderBounds(x[1], y[1]) : +!y - +!x));

const touches = (upper: Bound, lower: Bound) => upper[0] === lower[0] && lower[1] - upper[1] === 1;

/** Evaluates `cs`, `cd`, `ov`, `sl`, `sr`, `nxl`, `nxr` or `adj`. */
export const relateRanges = (value: string, operator: string, text: string, type?: string): Truth =>
  onRanges(value, text, type, (a, b) => {
    if (!a || !b) return operator === 'cs' ? !b : operator === 'cd' && !a;
    const starts = orderBounds(a[0], b[0]);
    const ends = orderBounds(a[1], b[1]);
    const sl = orderBounds(a[1], b[0]) < 0;
    const sr = orderBounds(a[0], b[1]) > 0;
    return {
      cs: starts <= 0 && ends >= 0,
      cd: starts >= 0 && ends <= 0,
      ov: !sl && !sr,
      sl,
      sr,
      nxl: starts >= 0,
      nxr: ends <= 0,
      adj: touches(a[1], b[0]) || touches(b[1], a[0]),
    }[operator];
  });
