import { ifAgreed, type Order } from './logic';
import { fitsDouble, isExact, readNumber } from './number';
import { lacksZone, momentType, readMoment } from './time';
import type { Truth } from './types';

/** An exclusive bound lies just beside its point: `(1,5)` runs from just after 1 to just before 5. */
const JUST_BEFORE = -1;
const AT = 0;
const JUST_AFTER = 1;

interface Bound {
  readonly point: number;
  readonly side: typeof JUST_BEFORE | typeof AT | typeof JUST_AFTER;
}

type Range = { readonly lower: Bound; readonly upper: Bound } | 'empty';

/** Such as `[1,5)` or `("2024-05-01 10:00",]`. Captures the opening bracket, both points and the closing bracket. */
const RANGE_LITERAL = /^([[(])"?([^",]*)"?,"?([^",]*)"?([\])])$/;

/** The built-in range types, each with the type of its points. */
const POINT_TYPES: Partial<Record<string, string>> = {
  int4range: 'int',
  int8range: 'int',
  numrange: 'numeric',
  daterange: 'date',
  tsrange: 'timestamp',
  tstzrange: 'timestamptz',
};

const MICROSECONDS_PER_DAY = 86_400_000_000;

/**
 * The distance between neighbouring points of a discrete type. Postgres rewrites a range of such a type as
 * `[from,to)`, so that `(1,5]` becomes `[2,6)`.
 */
const STEPS: Partial<Record<string, number>> = { int: 1, date: MICROSECONDS_PER_DAY };

const orderBounds = (a: Bound, b: Bound) => (a.point === b.point ? a.side - b.side : a.point - b.point);

/** Gives `undefined` unless the point is known exactly. */
function readPoint(text: string, pointType: string): number | undefined {
  if (pointType === 'int' || pointType === 'numeric') {
    const number = readNumber(text);
    return isExact(number) && fitsDouble(text) ? number : undefined;
  }
  const moment = readMoment(text, pointType);
  return isExact(moment) && !lacksZone(text, pointType) ? moment : undefined;
}

function readLowerBound(text: string, pointType: string, isExclusive: boolean): Bound | undefined {
  if (!text) return { point: -Infinity, side: JUST_AFTER };
  const point = readPoint(text, pointType);
  if (point === undefined) return undefined;
  const step = STEPS[pointType];
  if (step) return { point: isExclusive ? point + step : point, side: AT };
  return { point, side: isExclusive ? JUST_AFTER : AT };
}

function readUpperBound(text: string, pointType: string, isExclusive: boolean): Bound | undefined {
  if (!text) return { point: Infinity, side: JUST_BEFORE };
  const point = readPoint(text, pointType);
  if (point === undefined) return undefined;
  const step = STEPS[pointType];
  if (step) return { point: isExclusive ? point : point + step, side: JUST_BEFORE };
  return { point, side: isExclusive ? JUST_BEFORE : AT };
}

function readRange(text: string, pointType: string): Range | undefined {
  if (text === 'empty') return 'empty';
  const match = RANGE_LITERAL.exec(text);
  if (!match) return undefined;
  const [, opening, from = '', to = '', closing] = match;
  const lower = readLowerBound(from, pointType, opening === '(');
  const upper = readUpperBound(to, pointType, closing === ')');
  if (!lower || !upper) return undefined;
  return orderBounds(lower, upper) > 0 ? 'empty' : { lower, upper };
}

/**
 * Runs a test on two ranges, if both can be read. With no type, the test must give the same answer for every range
 * type that could have printed `a`.
 */
function testRanges<Answer>(
  a: string,
  b: string,
  rangeType: string | undefined,
  test: (a: Range, b: Range) => Answer,
): Answer | undefined {
  function testAs(pointType: string): Answer | undefined {
    const first = readRange(a, pointType);
    const second = readRange(b, pointType);
    if (!first || !second) return undefined;
    return test(first, second);
  }

  if (rangeType) {
    const pointType = POINT_TYPES[rangeType];
    return pointType ? testAs(pointType) : undefined;
  }
  // What starts with a parenthesis need not be a range at all: `(1,2)` may be a geometric point.
  if (!a.startsWith('[')) return undefined;
  const holdsDate = /\d-/.test(a);
  return holdsDate ? testAs(momentType(a)) : ifAgreed(testAs('int'), testAs('numeric'));
}

/** Orders two ranges of a known type: the empty one first, then by lower bound, then by upper bound. */
export function orderRanges(a: string, b: string, rangeType: string): Order {
  return testRanges(a, b, rangeType, (left, right) => {
    if (left === 'empty') return right === 'empty' ? 0 : -1;
    if (right === 'empty') return 1;
    return orderBounds(left.lower, right.lower) || orderBounds(left.upper, right.upper);
  });
}

/** Whether one range ends where another starts, with no gap or overlap: `5)` and `[5`, or `5]` and `(5`. */
const touches = (upper: Bound, lower: Bound) => upper.point === lower.point && lower.side === upper.side + 1;

function relate(a: Range, operator: string, b: Range): Truth {
  // Every range contains the empty one. No other operator is true of an empty range.
  if (a === 'empty' || b === 'empty') {
    if (operator === 'cs') return b === 'empty';
    if (operator === 'cd') return a === 'empty';
    return false;
  }
  const lowerOrder = orderBounds(a.lower, b.lower);
  const upperOrder = orderBounds(a.upper, b.upper);
  const isStrictlyLeft = orderBounds(a.upper, b.lower) < 0;
  const isStrictlyRight = orderBounds(a.lower, b.upper) > 0;
  switch (operator) {
    case 'cs': // @>
      return lowerOrder <= 0 && upperOrder >= 0;
    case 'cd': // <@
      return lowerOrder >= 0 && upperOrder <= 0;
    case 'ov': // &&
      return !isStrictlyLeft && !isStrictlyRight;
    case 'sl': // <<
      return isStrictlyLeft;
    case 'sr': // >>
      return isStrictlyRight;
    case 'nxl': // &>
      return lowerOrder >= 0;
    case 'nxr': // &<
      return upperOrder <= 0;
    case 'adj': // -|-
      return touches(a.upper, b.lower) || touches(b.upper, a.lower);
    default:
      return undefined;
  }
}

/** Evaluates `cs`, `cd`, `ov`, `sl`, `sr`, `nxl`, `nxr` or `adj`. */
export const relateRanges = (value: string, operator: string, text: string, rangeType?: string): Truth =>
  testRanges(value, text, rangeType, (a, b) => relate(a, operator, b));
