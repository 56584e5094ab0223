import { comparisonId } from './ids';
import type { Scanner } from './scanner';
import type { Comparison, Condition, Field, Group } from './syntax';

/** All that precedes a filter's value: `eq.`, `not.like(any).`, `fts(english).`. Captures its three parts. */
const OPERATOR =
  /(not\.)?(eq|neq|gte?|lte?|i?like|i?match|in|is|isdistinct|cs|cd|ov|sl|sr|nx[lr]|adj|(?:pl|ph|w)?fts)(?:\((\w+)\))?\./y;

/** The `not.or` of `not.or(a.eq.1,b.eq.2)`. Without the bracket, `or` would be a column's name. */
const GROUP_START = /(not\.)?(and|or)(?= *\()/y;

/** A value in quotes, `"a, b"`. They count only if they enclose all of it: `"a"b` is four plain characters. */
const QUOTED_VALUE = /"((?:[^"\\]|\\.)*)"(?![^,)])/sy;
/** An unquoted item of `in.(a,b)`. */
const LIST_VALUE = /[^,)]*/y;
/** An unquoted value inside `or=(...)`. An array literal, `{a,b}`, may hold commas. */
const GROUP_VALUE = /\{[^{}]*\}|[^,)]*/y;
const REST_OF_TEXT = /.*/sy;

function readValue(scanner: Scanner, unquoted: RegExp): string {
  return scanner.quoted(QUOTED_VALUE) ?? scanner.need(unquoted)[0];
}

/** Reads the `(a,b)` of `in.(a,b)`. */
function readList(scanner: Scanner): string[] {
  scanner.need(/[ \t]*\([ \t]*/y);
  const list = scanner.list(() => readValue(scanner, LIST_VALUE));
  scanner.need(/\)/y);
  return list;
}

/** Reads `not.eq.5`. Outside an `and` or `or`, the value runs to the end of the text, and quotes are part of it. */
export function readComparison(scanner: Scanner, field: Field, { isInGroup = false } = {}): Comparison {
  const [, not, operator = '', modifier] = scanner.need(OPERATOR);
  const negate = not !== undefined;
  let list: string[] | undefined;
  let text: string;
  if (operator === 'in') {
    const start = scanner.at;
    list = readList(scanner);
    text = scanner.text.slice(start, scanner.at);
  } else if (isInGroup) {
    text = readValue(scanner, GROUP_VALUE);
  } else {
    text = scanner.need(REST_OF_TEXT)[0];
  }
  const quantifier = modifier === 'any' || modifier === 'all' ? modifier : undefined;
  return {
    field,
    negate,
    operator,
    quantifier,
    config: quantifier ? undefined : modifier,
    text,
    list,
    id: comparisonId({ field, negate, operator, modifier, text }),
  };
}

/** Reads one member of a group: `year.gt.1990`, or a nested `and(...)`. */
function readMember(scanner: Scanner): Condition {
  scanner.take(/[ \t]*/y);
  const [, not, logic] = scanner.take(GROUP_START) ?? [];
  if (logic === 'and' || logic === 'or') return readGroup(scanner, logic, not !== undefined);
  const field = scanner.field(scanner.name());
  scanner.need(/\./y);
  return readComparison(scanner, field, { isInGroup: true });
}

/** Reads the bracketed list of an `or` or `and`. */
export function readGroup(scanner: Scanner, logic: Group['logic'], negate: boolean): Group {
  scanner.need(/ *\(/y);
  const conditions = scanner.list(() => readMember(scanner));
  scanner.need(/ *\) */y);
  return { logic, negate, conditions };
}
