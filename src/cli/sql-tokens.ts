/** A piece of SQL. A `word` is folded to lower case, a `quoted` name is not, and a `literal` has no text. */
export interface Token {
  readonly kind: 'word' | 'quoted' | 'literal' | 'symbol';
  readonly text: string;
}

const LETTER = String.raw`A-Za-z_\u0080-\uffff`;
const ESCAPED = String.raw`'(?:[^'\\]|\\[^]|'')*'`;
const LEXEME = [
  String.raw`(?<blank>[ \t\r\n\f\v]+|--[^\r\n]*)`,
  String.raw`(?<comment>/\*)`,
  // A string goes on in a later line's quotes, and keeps its escapes there.
  String.raw`(?<literal>[eE]${ESCAPED}(?:(?:\s|--[^\r\n]*[\r\n])+${ESCAPED})*|'[^']*'|\d+)`,
  String.raw`(?<dollars>\$(?:[${LETTER}][${LETTER}\d]*)?\$)`,
  String.raw`(?<unreadable>[uU]&")`,
  String.raw`"(?<quoted>(?:[^"]|"")*)"`,
  String.raw`(?<word>[${LETTER}][${LETTER}\d$]*)`,
  String.raw`(?<symbol>:[:=]|(?:(?!--|/\*)[-+*/<>=~!@#%^&|?\x60])+|[^'"])`,
].join('|');

const MAX_NAME_BYTES = 63;

/** Splits SQL or PL/pgSQL into tokens. Gives `undefined` when the names in it can't be told for certain. */
export function tokenize(source: string): Token[] | undefined {
  const tokens: Token[] = [];
  const lexeme = new RegExp(LEXEME, 'y');
  while (lexeme.lastIndex < source.length) {
    const found = lexeme.exec(source)?.groups;
    if (!found || found.unreadable) return undefined;
    const { comment, literal, dollars, quoted, word, symbol } = found;

    if (comment) lexeme.lastIndex = commentEnd(source, lexeme.lastIndex);
    if (dollars) {
      const close = source.indexOf(dollars, lexeme.lastIndex);
      if (close < 0) return undefined;
      lexeme.lastIndex = close + dollars.length;
    }
    // Postgres cuts a longer name short, so it may stand for one that is spelt otherwise.
    if (Buffer.byteLength(word ?? quoted ?? '') > MAX_NAME_BYTES) return undefined;

    if (literal || dollars) tokens.push({ kind: 'literal', text: '' });
    else if (quoted) tokens.push({ kind: 'quoted', text: quoted.replaceAll('""', '"') });
    else if (word) tokens.push({ kind: 'word', text: word.replace(/[A-Z]+/g, (run) => run.toLowerCase()) });
    else if (symbol) tokens.push({ kind: 'symbol', text: symbol });
  }
  return tokens;
}

// Block comments nest.
function commentEnd(source: string, start: number): number {
  const mark = /\/\*|\*\//g;
  mark.lastIndex = start;
  for (let depth = 1; depth > 0;) {
    const found = mark.exec(source);
    if (!found) return source.length;
    depth += found[0] === '/*' ? 1 : -1;
  }
  return mark.lastIndex;
}

/** Whether the token is one of the given keywords or symbols. */
export const is = (token: Token | undefined, ...texts: string[]) =>
  token !== undefined && token.kind !== 'quoted' && texts.includes(token.text);

/** The name that the token spells, if it is one. */
export const nameOf = (token: Token | undefined) =>
  token?.kind === 'word' || token?.kind === 'quoted' ? token.text : undefined;
