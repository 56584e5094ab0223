import { agreed, type Order } from './logic';
import { isExact, isShort, readNumber } from './number';
import { DAY, lacksZone, momentType, readMoment } from './time';
import type { Truth } from './types';

/** A point, and the side of it on which an exclusive bound lies: 1 for a lower bound, -1 for an upper. */
type Bound = readonly [point: number, side: number];

/** An empty range has no bounds. */
type Range = readonly [lower: Bound, upper: Bound] | readonly [];

const RANGE = /^([[(])"?([^",]*)"?,"?([^",]*)"?([\])])$/;

/** The built-in range types, each with the type of its bounds and, if it is discrete, their step. */
const RANGES: Partial<Record<string, readonly [bound: string, step?: number]>> = {
  int4range: ['', 1],
  int8range: ['', 1],
  numrange: [''],
  daterange: ['date', DAY],
  tsrange: ['timestamp'],
  tstzrange: ['timestamptz'],
};

const orderBounds = (a: Bound, b: Bound) => a[0] - b[0] || a[1] - b[1];

function readRange(text: string, moment: string, step?: number): Range | undefined {
  if (text === 'empty') return [];
  const [, open, from = '', to = '', close] = RANGE.exec(text) ?? [];
  const readBound = (bound: string, side: number, exclusive: boolean): Bound | undefined => {
    if (!bound) return [-side * Infinity, side];
    const point = moment ? readMoment(bound, moment) : readNumber(bound);
    if (!isExact(point) || (moment ? lacksZone(bound, moment) : !isShort(bound))) return;
    // Postgres rewrites a discrete range as `[from,to)`.
    if (step) return [exclusive === side > 0 ? point + step : point, Math.min(side, 0)];
    return [point, exclusive ? side : 0];
  };
  const lower = readBound(from, 1, open === '(');
  const upper = readBound(to, -1, close === ')');
  if (open && lower && upper) return orderBounds(lower, upper) > 0 ? [] : [lower, upper];
}

/** Runs a test on two ranges, if both can be read. With no type, each type that prints `a` must agree. */
function onRanges<T>(a: string, b: string, type: string | undefined, test: (a: Range, b: Range) => T) {
  const readAs = (moment: string, step?: number) => {
    const first = readRange(a, moment, step);
    const second = readRange(b, moment, step);
    return first && second && test(first, second);
  };
  if (type) return RANGES[type] && readAs(...RANGES[type]);
  // With no lower bound to tell the type by, `(1,2)` may even be a point.
  const from = /^\["?([^,]+)/.exec(a)?.[1];
  if (!from) return;
  if (/\d-/.test(from)) return readAs(momentType(from), from.includes(':') ? 0 : DAY);
  return agreed(readAs(''), readAs('', (a + b).includes('.') ? 0 : 1));
}

/** Orders two ranges of a known type: the empty one first, then by lower and upper bound. */
export const orderRanges = (a: string, b: string, type: string): Order =>
  onRanges(a, b, type, (x, y) =>
    x[0] && y[0] ? orderBounds(x[0], y[0]) || orderBounds(x[1], y[1]) : x.length - y.length,
  );

const touches = (upper: Bound, lower: Bound) => upper[0] === lower[0] && lower[1] - upper[1] === 1;

/** Evaluates `cs`, `cd`, `ov`, `sl`, `sr`, `nxl`, `nxr` or `adj`. */
export const relateRanges = (value: string, operator: string, text: string, type?: string): Truth =>
  onRanges(value, text, type, (a, b) => {
    if (!a[0] || !b[0]) return operator === 'cs' ? !b[0] : operator === 'cd' && !a[0];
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
