// Strings that are put together from constants, so that `execute` of them can be analysed.

import { unique } from '../collections';
import { quoteIdentifier, type Parser } from './parser';
import { ANY_LITERAL, ANY_NAME, hasPlaceholder, NULL_PART } from './placeholders';
import { MAX_TEXTS, printed, textsOf, textValue, usesOf, type Value } from './value';

type Texts = readonly string[] | undefined;

const spliced = (value: Value | undefined): Texts => value && (textsOf(value) ?? printed(value));

/** `concat` and `format` take null for an empty string. */
function splicedOrEmpty(value: Value | undefined): Texts {
  if (value?.constant === null) return [''];
  const texts = spliced(value);
  return texts && value?.constant === undefined && value?.texts ? [...texts, NULL_PART] : texts;
}

/** As `quote_ident` does, this leaves a plain word unquoted, so that it may become a part of a longer name. */
function asIdentifier(value: Value | undefined, parser: Parser): Texts {
  const texts = value && textsOf(value)?.map((text) => text.replaceAll(NULL_PART, ''));
  if (!texts || texts.some(hasPlaceholder)) return [ANY_NAME];
  const isPlain = (text: string) =>
    /^[a-z_][a-z\d_]*$/.test(text) &&
    /^(NO|UNRESERVED)_KEYWORD$/.test(parser.tokens(text)[0]?.keywordName ?? '');
  return texts.map((text) => (isPlain(text) ? text : quoteIdentifier(text)));
}

function joined(parts: readonly Texts[]): Texts {
  let texts = [''];
  for (const part of parts) {
    if (!part || texts.length * part.length > MAX_TEXTS) return undefined;
    texts = texts.flatMap((start) => part.map((end) => start + end));
  }
  return texts;
}

/** Splits a format at each `%`, and captures the specifier whole. */
const SPECIFIER = /(%(?:\d+\$)?[^]?)/;

function formatted([format, ...args]: readonly Value[], parser: Parser): Texts {
  const results = (format && textsOf(format))?.map((text) => filledIn(text, args, parser));
  const texts = results?.every((each) => !!each) ? results.flat() : undefined;
  return texts && texts.length <= MAX_TEXTS ? texts : undefined;
}

function filledIn(format: string, args: readonly Value[], parser: Parser): Texts {
  let next = 0;
  const parts = format.split(SPECIFIER).map((part, at): Texts => {
    if (at % 2 === 0) return [part];
    if (part === '%%') return ['%'];
    if (part.includes('$')) next = Number.parseInt(part.slice(1)) - 1;
    const argument = args[next++];
    if (part.endsWith('L')) return [ANY_LITERAL];
    if (part.endsWith('I')) return asIdentifier(argument, parser);
    return part.endsWith('s') ? splicedOrEmpty(argument) : undefined;
  });
  return joined(parts);
}

/** `left || right`, if both are known strings. */
export function concatenation(left: Value, right: Value): Value {
  const isText =
    [left, right].every(({ kind }) => !kind?.startsWith('other:')) && (textsOf(left) ?? textsOf(right));
  const texts = isText ? joined([spliced(left), spliced(right)]) : undefined;
  return { uses: usesOf([left, right]), texts, kind: texts && 'text' };
}

/** The result of one of Postgres's own functions, if it makes a string that can be known. */
export function builtInText(name: string, args: readonly Value[], parser: Parser): Value | undefined {
  const [first] = args;
  const uses = usesOf(args);
  const word = first?.kind === 'text' && typeof first.constant === 'string' ? first.constant : '';
  if (/^[a-z]+$/i.test(word) && args.length === 1) {
    if (name === 'lower') return { ...textValue(word.toLowerCase()), uses };
    if (name === 'upper') return { ...textValue(word.toUpperCase()), uses };
  }

  let texts: Texts;
  if (name === 'format') texts = formatted(args, parser);
  else if (name === 'concat') texts = joined(args.map(splicedOrEmpty));
  else if (name === 'quote_ident') texts = asIdentifier(first, parser);
  else if (name === 'quote_literal' || name === 'quote_nullable') texts = [ANY_LITERAL];
  return texts && { uses, kind: 'text', texts };
}

/**
 * The strings that some values are one of, unless null, given that a condition was true or was not. After
 * `if direction not in ('asc', 'desc') then raise …`, it is safe to put `direction` into a statement.
 */
export function textsIf({ test }: Value, isTrue: boolean): Map<Value, readonly string[]> {
  if (test?.is === 'not') return textsIf(test.of, !isTrue);
  if (test?.is === 'comparison') {
    const { operator, left, right } = test;
    const isEqual =
      operator === (isTrue ? '=' : '<>') && left.kind === 'text' && (right.kind ?? 'text') === 'text';
    return new Map(isEqual && typeof right.constant === 'string' ? [[left, [right.constant]]] : []);
  }
  if (test?.is !== 'and' && test?.is !== 'or') return new Map();
  const parts = test.parts.map((part) => textsIf(part, isTrue));
  const entries = parts.flatMap((part) => [...part]);
  if ((test.is === 'and') === isTrue) return new Map(entries);
  const inAll = entries.filter(([value]) => parts.every((part) => part.has(value)));
  return new Map(inAll.map(([value]) => [value, unique(parts.flatMap((part) => part.get(value) ?? []))]));
}
