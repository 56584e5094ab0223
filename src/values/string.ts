// Values that JSON shows as strings: text, but also enums, uuids, dates, times and ranges.

import { UNEQUAL, type Order } from './logic';
import { orderRanges } from './range';
import { AMBIGUOUS_CASE, lower, orderCodePoints, orderText, TEXT_TYPE } from './text';
import { momentType, orderMoments } from './time';
import type { ValueType } from './types';

/** A uuid as Postgres prints it: in lower case, with dashes. */
const PRINTED_UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const UUID_DIGITS = 32;

/** `2024-05-01`, or the start of `2024-05-01T10:30:00`. */
const PRINTED_DATE_OR_TIMESTAMP = /^\d{4}-\d\d-\d\d($|T)/;
const MOMENT_TYPE = /^(date|time|timestamp|timestamptz)$/;

const startingWithAnyOf = (patterns: readonly RegExp[]) =>
  new RegExp(`^(?:${patterns.map((pattern) => pattern.source).join('|')})`);

/**
 * A value that looks like this may be of a type with several spellings for one value, so different text doesn't
 * prove a different value: as intervals, `1 day` equals `24 hours`.
 */
const MAY_HAVE_OTHER_SPELLINGS = /* @__PURE__ */ startingWithAnyOf([
  /-?\d+ (year|mon|day)/, // interval: 3 days
  /-?\d+-\d\d-\d\d/, // a date in another form: 0044-03-15 BC
  /-?\d+(\.\d+){3}/, // IPv4: 10.0.0.1
  /-?[\da-f]*:[\da-f]*:/, // time, IPv6 or macaddr: 10:30:00, ::1
  /-?\$\d/, // money: $1.00
  /\\x/, // bytea: \x6869
  /'.*'/, // tsvector: 'cat':1
  /[[({<].*[\])}>]$/, // range, vector or geometry: [1,5)
  /(-?[Ii]nfinity|NaN|empty)$/, // the special values of numbers, dates and ranges
]);

/** Postgres also reads a uuid in capitals, in braces, or with other dashes. */
const uuidDigits = (text: string) => lower(text).replace(/[-{} ]/g, '');

/** `a` is a uuid, or text that looks like one. Common collations sort two such texts as uuids sort. */
function orderLikelyUuid(a: string, b: string): Order {
  if (PRINTED_UUID.test(b)) return orderCodePoints(a, b);
  // Another spelling of the same uuid is equal in a uuid column, and unequal in a text column.
  return uuidDigits(a) === uuidDigits(b) ? undefined : UNEQUAL;
}

/**
 * `a` is a date or timestamp, or text that looks like one, so the order is known only if time and text agree on it.
 *
 * Such text is assumed to sort by code point. Common collations do so, except for two timestamps within one second
 * of which only one has a fraction.
 */
function orderLikelyMoment(a: string, b: string): Order {
  const asMoments = orderMoments(a, b, momentType(a));
  // One moment in two spellings is equal as a timestamp, and unequal as text.
  if (asMoments === undefined || asMoments === 0) return undefined;
  const textAgrees = Math.sign(asMoments) === Math.sign(orderCodePoints(a, b));
  if (!textAgrees) return UNEQUAL;
  // As text, two that differ only in their offsets sort by the collation's view of `+` and `-`.
  const withoutOffsets = orderMoments(a, b, 'timestamp');
  return withoutOffsets === undefined || withoutOffsets === 0 ? UNEQUAL : asMoments;
}

/**
 * Orders two different strings of no known type, as far as every type that they could have agrees. What looks like
 * a uuid, date or timestamp is assumed not to be an enum label.
 */
function orderUntyped(a: string, b: string): Order {
  if (PRINTED_UUID.test(a)) return orderLikelyUuid(a, b);
  if (PRINTED_DATE_OR_TIMESTAMP.test(a)) return orderLikelyMoment(a, b);
  // citext ignores case, and char(n) ignores trailing spaces.
  const mayBeEqualText = lower(a).trim() === lower(b).trim() || AMBIGUOUS_CASE.test(a + b);
  return mayBeEqualText || MAY_HAVE_OTHER_SPELLINGS.test(a) ? undefined : UNEQUAL;
}

function orderEnumLabels(a: string, b: string, labels: readonly string[] = []): Order {
  // A label may have been added since the schema file was written.
  if (!labels.includes(a) || !labels.includes(b)) return UNEQUAL;
  return labels.indexOf(a) - labels.indexOf(b);
}

function orderUuids(a: string, b: string): Order {
  const digits = uuidDigits(b);
  return digits.length === UUID_DIGITS ? orderCodePoints(uuidDigits(a), digits) : undefined;
}

/** Orders `a`, a value as Postgres printed it, against `b`, which is another such value or a filter's literal. */
export function orderStrings(a: string, b: string, type?: ValueType): Order {
  if (a === b) return 0;
  if (!type) return orderUntyped(a, b);
  const typeName = type.type;
  if (TEXT_TYPE.test(typeName)) return orderText(a, b, type);
  if (typeName === 'enum') return orderEnumLabels(a, b, type.labels);
  if (typeName === 'uuid') return orderUuids(a, b);
  if (MOMENT_TYPE.test(typeName)) return orderMoments(a, b, typeName);
  // This gives `undefined` for any type that is not a built-in range.
  return orderRanges(a, b, typeName);
}
