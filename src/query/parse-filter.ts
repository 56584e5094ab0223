import { comparisonId } from './ids';
import { Scanner, unescape } from './scanner';
import type { Comparison, Condition, Field, Group } from './syntax';

const OPERATOR =
  /(not\.)?(eq|neq|gte?|lte?|i?like|i?match|in|is|isdistinct|cs|cd|ov|sl|sr|nx[lr]|adj|(?:pl|ph|w)?fts)(?:\((\w+)\))?\./y;

/** A value within brackets. Quotes count only when they enclose all of it. */
function enclosed(scanner: Scanner, bare: RegExp): string {
  const quoted = scanner.take(/"((?:[^"\\]|\\.)*)"(?![^,)])/sy);
  return quoted ? unescape(quoted[1]!) : scanner.need(bare)[0];
}

/** Reads `not.eq.5`. Outside a logic tree the value runs to the end, and its quotes are its own. */
export function comparison(scanner: Scanner, field: Field, nested?: boolean): Comparison {
  const [, not, operator = '', modifier] = scanner.need(OPERATOR);
  const start = scanner.at;
  let list: string[] | undefined;
  let text: string;
  if (operator === 'in') {
    scanner.need(/[ \t]*\([ \t]*/y);
    list = scanner.list(() => enclosed(scanner, /[^,)]*/y));
    scanner.need(/\)/y);
    text = scanner.text.slice(start, scanner.at);
  } else {
    text = nested ? enclosed(scanner, /\{[^{}]*\}|[^,)]*/y) : scanner.need(/.*/sy)[0];
  }
  const quantifier = modifier === 'any' || modifier === 'all' ? modifier : undefined;
  return {
    field,
    negate: !!not,
    operator,
    quantifier,
    config: quantifier ? undefined : modifier,
    text,
    list,
    id: comparisonId({ field, negate: !!not, operator, modifier, text }),
  };
}

function condition(scanner: Scanner): Condition {
  scanner.take(/[ \t]*/y);
  const head = scanner.take(/(not\.)?(and|or)(?= *\()/y);
  if (head) return group(scanner, head[2] as Group['logic'], !!head[1]);
  const field = scanner.field(scanner.name());
  scanner.need(/\./y);
  return comparison(scanner, field, true);
}

/** Reads the bracketed list of an `or` or `and`. */
export function group(scanner: Scanner, logic: Group['logic'], negate: boolean): Group {
  scanner.need(/ *\(/y);
  const conditions = scanner.list(() => condition(scanner));
  scanner.need(/ *\) */y);
  return { logic, negate, conditions };
}
