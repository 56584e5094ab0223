import { inputError, type SupafreshError } from '../errors/error';

/** A word, number, string or punctuator, as written. The last token of a document is empty. */
export interface Token {
  readonly text: string;
  readonly at: number;
}

/** White space, commas and `# comments`. */
const IGNORED = /(?:[\t\n\r ,\uFEFF]|#[^\n\r]*)*/y;

const stickyAnyOf = (patterns: readonly RegExp[]) =>
  new RegExp(patterns.map((pattern) => pattern.source).join('|'), 'y');

const TOKEN = /* @__PURE__ */ stickyAnyOf([
  // A punctuator.
  /\.{3}|[!$():=@[\]{}]/,
  // A name.
  /[A-Z_a-z]\w*/,
  // A number such as -1.5e3, with no leading zero and no letter or dot straight after it.
  /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[Ee][+-]?\d+)?(?![\w.])/,
  // A """block string""", whose only escape is \""".
  /"""(?:\\"""|(?!\\?""")[^])*"""/,
  // A "string" on one line, with escapes such as \n, \u00e9 and \u{1F600} (at most 10FFFF).
  /"(?!"")(?:[^\n\r"\\]|\\["/\\bfnrt]|\\u[\dA-Fa-f]{4}|\\u\{0*(?:10[\dA-Fa-f]{4}|[\dA-Fa-f]{1,5})\})*"/,
  // The end of the document.
  /$/,
]);

/** What to quote in an error: a whole word or number, or else one character. */
const WORD_OR_CHARACTER = /[\w.-]+|[^]/uy;
const LINE_BREAK = /\r\n?|\n/;
/** `\u{1F600}`, whose digits it captures, or `\u00e9`, or `\n`. */
const ESCAPE = /\\(?:u\{(\w+)\}|u\w{4}|.)/g;

/** An error that points at a place in a document. */
export function syntaxError(source: string, at: number, problem: string): SupafreshError {
  const lines = source.slice(0, at).split(LINE_BREAK);
  const column = (lines.at(-1) ?? '').length + 1;
  return inputError(
    `The GraphQL document has a syntax error at line ${lines.length}, column ${column}: ${problem}.`,
  );
}

function matchAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(source)?.[0];
}

function badTokenError(source: string, at: number): SupafreshError {
  if (source[at] === '"') return syntaxError(source, at, 'a string is not closed, or has a bad escape');
  return syntaxError(source, at, `can't read "${matchAt(WORD_OR_CHARACTER, source, at)}"`);
}

/** Cuts a document into tokens, without its white space, commas and comments. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  while (true) {
    const ignored = matchAt(IGNORED, source, at) ?? '';
    at += ignored.length;
    const text = matchAt(TOKEN, source, at);
    if (text === undefined) throw badTokenError(source, at);
    tokens.push({ text, at });
    if (text === '') return tokens;
    at += text.length;
  }
}

/** Gives -1 for a blank line. */
const indentOf = (line: string) => line.search(/[^\t ]/);
const isBlank = (line: string) => indentOf(line) < 0;

/** A block string loses its common indent, and the blank lines at both ends. */
function blockValue(body: string): string {
  // The first line follows the opening quotes, so it has no part in the common indent.
  const [first = '', ...rest] = body.replaceAll('\\"""', '"""').split(LINE_BREAK);
  const commonIndent = rest
    .filter((line) => !isBlank(line))
    .reduce((least, line) => Math.min(least, indentOf(line)), Infinity);
  const lines = [first, ...rest.map((line) => line.slice(commonIndent))];

  const blanks = lines.map(isBlank);
  if (!blanks.includes(false)) return '';
  return lines.slice(blanks.indexOf(false), blanks.lastIndexOf(false) + 1).join('\n');
}

function unescape(escape: string, hexCodePoint: string | undefined): string {
  if (hexCodePoint) return String.fromCodePoint(parseInt(hexCodePoint, 16));
  // Every other escape is also JSON's.
  return JSON.parse(`"${escape}"`) as string;
}

/** The text that a string token stands for. */
export function stringValue(token: string): string {
  if (token.startsWith('"""')) return blockValue(token.slice(3, -3));
  return token.slice(1, -1).replace(ESCAPE, unescape);
}
