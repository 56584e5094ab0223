// Evaluates one filter on one value. Throughout, `text` is the filter's literal: the `5` of `age=gt.5`.

import { isFlatArray, orderArrays, readArray, relateArrays, type ArrayItem } from './array';
import { containsJson, orderJson, readJson } from './json';
import { orderSatisfies, sqlAnd, sqlOr, type Order } from './logic';
import { NUMBER_OR_BOOLEAN_TYPE, orderNumberAndLiteral } from './number';
import { matchesPattern } from './pattern';
import { relateRanges } from './range';
import { isContainer } from './same';
import { orderStrings } from './string';
import { lower } from './text';
import type { Operation, Truth, ValueType } from './types';

type OperatorKind = 'comparison' | 'pattern' | 'containment-or-position' | 'text-search';

function kindOf(operator: string): OperatorKind | undefined {
  switch (operator) {
    case 'eq':
    case 'neq':
    case 'gt':
    case 'gte':
    case 'lt':
    case 'lte':
    case 'isdistinct':
      return 'comparison';
    case 'like':
    case 'ilike':
    case 'match':
    case 'imatch':
      return 'pattern';
    case 'cs':
    case 'cd':
    case 'ov':
    case 'sl':
    case 'sr':
    case 'nxl':
    case 'nxr':
    case 'adj':
      return 'containment-or-position';
    case 'fts':
    case 'plfts':
    case 'phfts':
    case 'wfts':
      return 'text-search';
    default:
      return undefined;
  }
}

/**
 * Orders a value, or an item of an array, against a literal.
 *
 * With no type, a string might be a jsonb string, and the jsonb `"7"` doesn't equal `7`. That is considered only if
 * the literal is a JSON string too. Otherwise the text `'7'` could never be said to equal `7`.
 */
function orderAgainstLiteral(value: unknown, text: string, type?: ValueType): Order {
  const isJsonb = type ? type.type === 'jsonb' : isContainer(value);
  if (isJsonb) return orderJson(value, readJson(text), type);
  if (typeof value === 'string') {
    const mayBeJsonb = !type && text.trim().startsWith('"');
    return mayBeJsonb ? undefined : orderStrings(value, text, type);
  }
  if (type && !NUMBER_OR_BOOLEAN_TYPE.test(type.type)) return undefined;
  if (typeof value === 'number') return orderNumberAndLiteral(value, text, type?.type);
  if (text === 'true' || text === 'false') return orderJson(value, text === 'true');
  return undefined;
}

/** JSON shows a Postgres array and a jsonb array alike. With no type, the literal tells: `{1,2}` or `[1,2]`. */
function isPostgresArray(value: unknown, text: string, type?: ValueType): boolean {
  if (type) return Boolean(type.array);
  return Array.isArray(value) && text.trim().startsWith('{');
}

function evaluateOnArray(value: unknown, operator: string, text: string, type?: ValueType): Truth {
  const items = readArray(text);
  if (!items || !isFlatArray(value)) return undefined;
  // `{}` is also an empty jsonb object. Only `ov`, which jsonb lacks, shows that it means an array.
  const mayBeJsonb = !type && items.length === 0 && operator !== 'ov';
  if (mayBeJsonb) return undefined;

  const orderItems = (item: unknown, literal: string) => orderAgainstLiteral(item, literal, type);
  if (kindOf(operator) === 'comparison')
    return orderSatisfies(orderArrays(value, items, orderItems), operator);
  return relateArrays(value, operator, items, orderItems);
}

/** Evaluates any operator but `is` and `in`, with no quantifier. */
function evaluate(value: unknown, operator: string, text: string, type?: ValueType): Truth {
  const kind = kindOf(operator);
  if (value === undefined || kind === undefined) return undefined;
  if (value === null) return operator === 'isdistinct' ? true : null;
  if (isPostgresArray(value, text, type)) return evaluateOnArray(value, operator, text, type);
  if (kind === 'comparison') return orderSatisfies(orderAgainstLiteral(value, text, type), operator);

  const isJsonb = type ? type.type === 'jsonb' : typeof value !== 'string';
  if (isJsonb) {
    if (operator === 'cs') return containsJson(value, readJson(text));
    if (operator === 'cd') return containsJson(readJson(text), value);
    return undefined;
  }
  // Text search depends on the server's parser and dictionaries.
  if (typeof value !== 'string' || kind === 'text-search') return undefined;
  if (kind === 'pattern') return matchesPattern(value, operator, text, type);
  return relateRanges(value, operator, text, type?.type);
}

/** The fields of an object that may be a composite value. Any other value has none. */
function compositeFields(value: unknown, type?: ValueType): unknown[] {
  const mayBeComposite = isContainer(value) && !Array.isArray(value) && type?.type !== 'jsonb';
  return mayBeComposite ? Object.values(value) : [];
}

/**
 * A composite `is null` if all its fields are, and `is not null` only if none is. A JSON object is never null. So
 * for `{ "a": null }`, which may be either, both answers are unknown.
 */
function evaluateIs(value: unknown, keyword: string, type?: ValueType): Truth {
  if (value === undefined) return undefined;
  if (keyword === 'true') return value === true;
  if (keyword === 'false') return value === false;
  const fields = compositeFields(value, type);
  if (keyword === 'not_null') return fields.includes(null) ? undefined : value !== null;
  if (keyword === 'null' || keyword === 'unknown') {
    const mayBeNullComposite = fields.length > 0 && fields.every((field) => field === null);
    return mayBeNullComposite ? undefined : value === null;
  }
  return undefined;
}

function evaluateIn(value: unknown, list: Operation['list'], type?: ValueType): Truth {
  if (!list) return undefined;
  // PostgREST reads a list of one empty item as an empty list.
  if (list.length === 1 && !list[0]) return false;
  return sqlOr(list, (item) => evaluate(value, 'eq', item, type));
}

/** Such as `like(any).{a*,b*}`. */
function evaluateQuantified(
  value: unknown,
  { operator, quantifier, text }: Operation,
  type?: ValueType,
): Truth {
  const items = readArray(text);
  if (!items) return undefined;
  const test = (item: ArrayItem) => (item === null ? null : evaluate(value, operator, item, type));
  return quantifier === 'all' ? sqlAnd(items, test) : sqlOr(items, test);
}

/**
 * Whether a value passes a filter, as Postgres would answer, or `undefined` when that can't be proven.
 *
 * Postgres is assumed to have run the filter without error. That narrows an unknown type: a column that took `like`
 * can't be an integer.
 *
 * @param value As PostgREST's JSON shows it. `null` is SQL null, and `undefined` is unknown.
 */
export function satisfies(value: unknown, operation: Operation, type?: ValueType): Truth {
  const { operator, quantifier, text, list } = operation;
  try {
    if (operator === 'is') return evaluateIs(value, lower(text), type);
    if (operator === 'in') return evaluateIn(value, list, type);
    if (quantifier) return evaluateQuantified(value, operation, type);
    return evaluate(value, operator, text, type);
  } catch {
    // The JSON is nested too deeply for the call stack, or Intl refuses the locale.
    return undefined;
  }
}
