import { UNEQUAL, type Order } from './logic';
import { orderRanges } from './range';
import { lower, ODD_CASE, orderCodePoints, orderText, TEXT } from './text';
import { momentType, orderMoments } from './time';
import type { ValueType } from './types';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/**
 * What the types print that read many spellings as one value, in order: interval, other dates and
 * IPv4; time, IPv6 and macaddr; money, bytea and tsvector; range, vector and geometry; the special words.
 */
const MANY_SPELLINGS =
  /^(-?\d+( (year|mon|day)|-\d\d-\d\d|(\.\d+){3})|-?[\da-f]*:[\da-f]*:|-?\$\d|\\x|'.*'|[[({<].*[\])}>]$|(-?[Ii]nfinity|NaN|empty)$)/;

const bareUuid = (text: string) => lower(text).replace(/[-{} ]/g, '');

/**
 * Orders strings of no known type, as far as every type that they could have agrees.
 *
 * A uuid, date or timestamp is taken not to be an enum label, and, if it is text, to sort by code point
 * among its like. Common collations do so, except for two timestamps within one second of which only one
 * has a fraction.
 */
function orderUntyped(a: string, b: string): Order {
  if (UUID.test(a)) {
    if (UUID.test(b)) return orderCodePoints(a, b);
    return bareUuid(a) === bareUuid(b) ? undefined : UNEQUAL;
  }
  if (/^\d{4}-\d\d-\d\d($|T)/.test(a)) {
    const order = orderMoments(a, b, momentType(a));
    // As text, two that differ only in offset sort by the collation's view of `+` and `-`.
    return order
      ? order * orderCodePoints(a, b) > 0 && orderMoments(a, b, 'timestamp')
        ? order
        : UNEQUAL
      : undefined;
  }
  // citext ignores case, and char(n) trailing spaces.
  const alike = lower(a).trim() === lower(b).trim() || ODD_CASE.test(a + b);
  return alike || MANY_SPELLINGS.test(a) ? undefined : UNEQUAL;
}

/** Orders a value that JSON shows as a string against another, or against a literal. */
export function orderStrings(a: string, b: string, type?: ValueType): Order {
  if (a === b) return 0;
  if (!type) return orderUntyped(a, b);
  const { type: name, labels = [] } = type;
  if (TEXT.test(name)) return orderText(a, b, type);
  if (name === 'enum') {
    return labels.includes(a) && labels.includes(b) ? labels.indexOf(a) - labels.indexOf(b) : UNEQUAL;
  }
  if (name === 'uuid')
    return bareUuid(b).length === 32 ? orderCodePoints(bareUuid(a), bareUuid(b)) : undefined;
  return /^(date|time|timestamp|timestamptz)$/.test(name)
    ? orderMoments(a, b, name)
    : orderRanges(a, b, name);
}
