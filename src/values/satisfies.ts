import { isFlat, orderArrays, readArray, relateArrays, type Item } from './array';
import { containsJson, orderJson, readJson } from './json';
import { meets, quantify, type Order } from './logic';
import { orderNumber, UNQUOTED } from './number';
import { matches } from './pattern';
import { relateRanges } from './range';
import { isContainer } from './same';
import { orderStrings } from './string';
import { lower } from './text';
import type { Operation, Truth, ValueType } from './types';

const COMPARISON = /^(n?eq|[gl]te?|isdistinct)$/;
const PATTERN = /^i?(like|match)$/;
const OTHER = /^(c[sd]|ov|s[lr]|nx[lr]|adj|(p[lh]|w)?fts)$/;

/**
 * Orders a value, or an item of an array, against a literal.
 *
 * With no type, a string is taken not to be a whole jsonb value unless the literal is a JSON string too.
 * Otherwise the text `'7'` could never be said to equal `7`.
 */
function orderLiteral(value: unknown, text: string, type?: ValueType): Order {
  if (type ? type.type === 'jsonb' : isContainer(value)) return orderJson(value, readJson(text), type);
  if (typeof value === 'string')
    return !type && text.trim()[0] === '"' ? undefined : orderStrings(value, text, type);
  if (type && !UNQUOTED.test(type.type)) return;
  if (typeof value === 'number') return orderNumber(value, text, type?.type);
  if (text === 'true' || text === 'false') return orderJson(value, text === 'true');
}

function evaluate(value: unknown, operator: string, text: string, type?: ValueType): Truth {
  const isComparison = operator === 'eq' || COMPARISON.test(operator);
  if (value === undefined || !(isComparison || PATTERN.test(operator) || OTHER.test(operator))) return;
  if (value === null) return operator === 'isdistinct' || null;

  // With no type, the literal tells an array from a jsonb array. `{}` suits both, but jsonb has no `ov`.
  if (type ? type.array : Array.isArray(value) && text.trim()[0] === '{') {
    const items = readArray(text);
    if (!items || !isFlat(value) || !(type || items.length || operator === 'ov')) return;
    const orderItems = (item: unknown, other: string) => orderLiteral(item, other, type);
    return isComparison
      ? meets(orderArrays(value, items, orderItems), operator)
      : relateArrays(value, operator, items, orderItems);
  }

  if (isComparison) return meets(orderLiteral(value, text, type), operator);
  if (type ? type.type === 'jsonb' : typeof value !== 'string') {
    if (operator === 'cs') return containsJson(value, readJson(text));
    if (operator === 'cd') return containsJson(readJson(text), value);
  } else if (typeof value === 'string' && !operator.includes('fts')) {
    // Text search rests on the server's parser and dictionaries, so it is known only of a null.
    return PATTERN.test(operator)
      ? matches(value, operator, text, type)
      : relateRanges(value, operator, text, type?.type);
  }
}

function is(value: unknown, keyword: string, type?: ValueType): Truth {
  if (value === undefined) return;
  if (keyword === 'true' || keyword === 'false') return value === (keyword === 'true');
  // An object may be a composite, which is null if all its fields are, and not null only if none is.
  const fields =
    isContainer(value) && !Array.isArray(value) && type?.type !== 'jsonb' ? Object.values(value) : [];
  if (keyword === 'not_null') return fields.includes(null) ? undefined : value !== null;
  if (keyword === 'null' || keyword === 'unknown') {
    return fields.length && fields.every((field) => field === null) ? undefined : value === null;
  }
}

/**
 * Whether a value passes a filter, as Postgres would answer, or `undefined` when that can't be proven.
 * The filter is known to have run without error, which rules out the types that would refuse it.
 *
 * @param value As PostgREST's JSON shows it. `null` is SQL null, and `undefined` is unknown.
 */
export function satisfies(
  value: unknown,
  { operator, quantifier, text, list }: Operation,
  type?: ValueType,
): Truth {
  try {
    if (operator === 'is') return is(value, lower(text), type);
    if (operator === 'in') {
      // PostgREST reads a list of one empty item as an empty list.
      if (list?.length === 1 && !list[0]) return false;
      return list && quantify(false, list, (item) => evaluate(value, 'eq', item, type));
    }
    if (!quantifier) return evaluate(value, operator, text, type);
    const items = readArray(text);
    const test = (item: Item) => (item === null ? null : evaluate(value, operator, item, type));
    return items && quantify(quantifier === 'all', items, test);
  } catch {
    // JSON nested past the call stack, or a locale that Intl refuses.
  }
}
