import { inputError, type SupafreshError } from '../errors/error';

/** A word, number, string or punctuator, as written. The last token of a document is empty. */
export interface Token {
  readonly text: string;
  readonly at: number;
}

const IGNORED = /(?:[\t\n\r ,\uFEFF]|#[^\n\r]*)*/y;
const TOKEN =
  /\.{3}|[!$():=@[\]{}]|[A-Z_a-z]\w*|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[Ee][+-]?\d+)?(?![\w.])|"""(?:\\"""|(?!\\?""")[^])*"""|"(?!"")(?:[^\n\r"\\]|\\["/\\bfnrt]|\\u[\dA-Fa-f]{4}|\\u\{0*(?:10[\dA-Fa-f]{4}|[\dA-Fa-f]{1,5})\})*"|$/y;

/** An error that points at a place in a document. */
export function syntaxError(source: string, at: number, problem: string): SupafreshError {
  const lines = source.slice(0, at).split(/\r\n?|\n/);
  return inputError(
    `The GraphQL document has a syntax error at line ${lines.length}, column ${lines.at(-1)!.length + 1}: ${problem}.`,
  );
}

/** Cuts a document into tokens, without its white space, commas and comments. */
export function tokenize(source: string): Token[] {
  const match = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    return pattern.exec(source)?.[0];
  };
  const tokens: Token[] = [];
  for (let at = 0; ;) {
    at += match(IGNORED, at)!.length;
    const text = match(TOKEN, at);
    if (text === undefined) {
      const problem =
        source[at] === '"'
          ? 'a string is not closed, or has a bad escape'
          : `can't read "${match(/[\w.-]+|[^]/uy, at)}"`;
      throw syntaxError(source, at, problem);
    }
    tokens.push({ text, at });
    if (!text) return tokens;
    at += text.length;
  }
}

/** A block string loses its common indent, and the blank lines at both ends. */
function blockValue(body: string): string {
  const lines = body.replaceAll('\\"""', '"""').split(/\r\n?|\n/);
  const indents = lines.map((line) => line.search(/[^\t ]/));
  const common = Math.min(...indents.slice(1).filter((indent) => indent >= 0));
  const filled = indents.flatMap((indent, i) => (indent < 0 ? [] : i));
  return lines
    .map((line, i) => (i ? line.slice(common) : line))
    .slice(filled[0], (filled.at(-1) ?? -1) + 1)
    .join('\n');
}

/** The text that a string token stands for. */
export const stringValue = (token: string): string =>
  token.startsWith('"""')
    ? blockValue(token.slice(3, -3))
    : token
        .slice(1, -1)
        .replace(/\\(?:u\{(\w+)\}|u\w{4}|.)/g, (escape, point?: string) =>
          point ? String.fromCodePoint(parseInt(point, 16)) : (JSON.parse(`"${escape}"`) as string),
        );
