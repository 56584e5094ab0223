// Strings that are put together from constants, so that `execute` of them can be analysed.

import { quoteIdentifier, type Parser } from './parser';
import { ANY_LITERAL, ANY_NAME, hasPlaceholder } from './placeholders';
import { MAX_TEXTS, textsOf, textValue, usesOf, type Value } from './value';

type Texts = readonly string[] | undefined;

/** The kinds that print as one harmless token, so that they may be put into SQL with no quoting. */
const UNQUOTED_KINDS = ['int', 'numeric', 'bool'];

function spliced(value: Value | undefined): Texts {
  if (!value) return undefined;
  return textsOf(value) ?? (UNQUOTED_KINDS.includes(value.kind ?? '') ? [ANY_LITERAL] : undefined);
}

/** `concat` and `format` take null for an empty string. */
function splicedOrEmpty(value: Value | undefined): Texts {
  if (value?.constant === null) return [''];
  const texts = spliced(value);
  return texts && value?.constant === undefined && value?.texts ? [...texts, ''] : texts;
}

/** As `quote_ident` does, this leaves a plain word unquoted, so that it may become a part of a longer name. */
function asIdentifier(value: Value | undefined, parser: Parser): Texts {
  const texts = value && textsOf(value);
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
  if (typeof format?.constant !== 'string') return undefined;
  let next = 0;
  const parts = format.constant.split(SPECIFIER).map((part, at): Texts => {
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
