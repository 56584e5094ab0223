// Reads a schema file back, so that `--check` compares its value and not its layout.

import type { Syntax } from './print-schema';

/** One token of a TypeScript module, as far as an object literal of JSON values needs. */
const TOKEN = new RegExp(
  [
    /\/\/.*/, // a line comment
    /\/\*[^]*?\*\//, // a block comment
    /"(?:[^"\\]|\\.)*"/, // a string in double quotes
    /'(?:[^'\\]|\\.)*'/, // a string in single quotes
    /-?\d[\w.+-]*/, // a number
    /[\p{ID_Continue}$]+/u, // a name
    /\S/, // punctuation
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'gu',
);

const isComment = (token: string) => token.startsWith('//') || token.startsWith('/*');
const isString = (token: string) => token.startsWith('"') || token.startsWith("'");

/**
 * The value in a schema file's text, however a formatter has laid it out or quoted it. The text is never run.
 * Gives `undefined` if there is none.
 */
export function parseSchema(text: string, syntax: Syntax): unknown {
  try {
    return JSON.parse(syntax === 'json' ? text : moduleToJson(text));
  } catch {
    return undefined;
  }
}

/** Rewrites the first object literal that the module assigns as JSON. */
function moduleToJson(text: string): string {
  const tokens = (text.match(TOKEN) ?? []).filter((token) => !isComment(token));
  const start = tokens.findIndex((token, at) => token === '{' && tokens[at - 1] === '=');
  if (start < 0) return '';

  let json = '';
  let depth = 0;
  for (let at = start; at < tokens.length; at++) {
    const [token = '', next = '', third, fourth] = tokens.slice(at, at + 4);
    // Such as `["__proto__"]:`.
    const isComputedKey = token === '[' && third === ']' && fourth === ':';
    const isTrailingComma = token === ',' && (next === '}' || next === ']');
    if (isComputedKey) {
      json += toJsonString(next);
      at += 2;
    } else if (isString(token)) {
      json += toJsonString(token);
    } else if (next === ':') {
      // A key with no quotes.
      json += JSON.stringify(token);
    } else if (!isTrailingComma) {
      json += token;
    }

    if (token === '{') depth++;
    if (token === '}') depth--;
    if (depth === 0) break;
  }
  return json;
}

/** `'it\'s "so"'` becomes `"it's \"so\""`. */
function toJsonString(literal: string): string {
  const body = literal.slice(1, -1).replace(/\\.|"/g, (escapeOrQuote) => {
    if (escapeOrQuote === '"') return '\\"';
    return escapeOrQuote === "\\'" ? "'" : escapeOrQuote;
  });
  return `"${body}"`;
}
