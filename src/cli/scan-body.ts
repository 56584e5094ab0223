import { is, nameOf, tokenize, type Token } from './sql-tokens';

/** A name in a body. It may be a table's, a function's, or anything else's. */
export interface Mention {
  readonly name: string;
  /** What stands before its dot: a schema or an alias. Empty for an expression. */
  readonly qualifier: string | undefined;
  /** A parenthesis follows it. */
  readonly called: boolean;
  /** It stands where a statement names the table that it writes. */
  readonly written: boolean;
}

/** What the text of a function or view shows. */
export interface Body {
  readonly mentions: readonly Mention[];
  readonly symbols: readonly string[];
  /** It may change tables that it doesn't name as targets. */
  readonly writesAnything: boolean;
}

// Built-in functions that take a query, or a table's name, as a value.
const RUNS_TEXT = /^((query|table|cursor|schema|database)_to_xml.*|ts_stat|ts_rewrite)$/;

/** Whether the code runs SQL that is put together at run time. */
export function isDynamic(tokens: readonly Token[]): boolean {
  return tokens.some((token, at) => {
    const next = tokens[at + 1];
    if (is(token, 'execute')) return !is(tokens[at - 1], '.');
    if (is(token, 'do')) return next?.kind === 'literal' || is(next, 'language');
    return is(next, '(') && RUNS_TEXT.test(token.text);
  });
}

/** Finds every name in SQL or PL/pgSQL. Gives `undefined` when the code may use names that it doesn't show. */
export function scanBody(source: string): Body | undefined {
  const tokens = tokenize(source);
  if (!tokens || isDynamic(tokens)) return undefined;

  const mentions: Mention[] = [];
  let truncating = false;
  let writesAnything = false;
  tokens.forEach((token, at) => {
    if (is(token, ';')) truncating = false;
    if (is(token, 'create', 'alter', 'drop') || (truncating && is(token, 'cascade'))) writesAnything = true;

    const name = nameOf(token);
    if (name !== undefined) {
      mentions.push({
        name,
        qualifier: is(tokens[at - 1], '.') ? (nameOf(tokens[at - 2]) ?? '') : undefined,
        called: is(tokens[at + 1], '('),
        written: truncating || isTarget(tokens, at),
      });
    }
    if (is(token, 'truncate')) truncating = true;
  });
  const symbols = tokens.filter(({ kind }) => kind === 'symbol').map(({ text }) => text);
  return { mentions, symbols: [...new Set(symbols)], writesAnything };
}

function isTarget(tokens: readonly Token[], name: number): boolean {
  let at = name - 1;
  while (is(tokens[at], '.')) at -= 2;
  if (is(tokens[at], '(') && is(tokens[at - 1], 'only')) at--;
  if (is(tokens[at], 'only', 'concurrently')) at--;
  const [second, last] = [tokens[at - 1], tokens[at]];
  return (
    is(last, 'update', 'copy') ||
    (is(last, 'into') && is(second, 'insert', 'merge')) ||
    (is(last, 'from') && is(second, 'delete')) ||
    (is(last, 'view') && is(second, 'materialized'))
  );
}
