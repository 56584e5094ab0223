import type { SchemaFile } from '../schema/types';

/** How a schema file is written, which its extension decides. */
export type Syntax = 'json' | 'ts';

const WIDTH = 110;

/** The text of a schema file: one column, key or function a line, so that a diff shows what changed. */
export function printSchema(schema: SchemaFile, syntax: Syntax): string {
  const literal = print(schema, syntax, '', 0);
  if (syntax === 'json') return `${literal}\n`;
  return `// Written by \`supafresh schema\`. Run it again after a migration, and don't edit this file.
import type { SchemaFile } from 'supafresh';

export const schema: SchemaFile = ${literal};

export default schema;
`;
}

// With no `indent`, it all goes on one line. `used` is the width of what precedes it on its line.
function print(value: unknown, syntax: Syntax, indent: string | undefined, used: number): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isArray = Array.isArray(value);
  const items = (inner?: string) =>
    Object.entries(value).map(([key, item]) => {
      // In JavaScript, only a computed key of this name makes a property.
      const name = syntax === 'ts' && key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
      const start = (inner ?? '') + (isArray ? '' : `${name}: `);
      return start + print(item, syntax, inner, start.length);
    });

  const flat = items().join(', ');
  if (!flat) return isArray ? '[]' : '{}';
  if (indent === undefined || used + flat.length + 5 <= WIDTH) return isArray ? `[${flat}]` : `{ ${flat} }`;
  return `${isArray ? '[' : '{'}\n${items(`${indent}  `).join(',\n')}\n${indent}${isArray ? ']' : '}'}`;
}

const LEXEME =
  /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|-?\d[\w.+-]*|[\p{ID_Continue}$]+|\S/gu;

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

function moduleToJson(text: string): string {
  const tokens = (text.match(LEXEME) ?? []).filter((token) => !/^\/[/*]/.test(token));
  const start = tokens.findIndex((token, at) => token === '{' && tokens[at - 1] === '=');
  let json = '';
  let depth = 0;
  for (let at = start; start >= 0 && at < tokens.length; at++) {
    const [token = '', next = '', third, fourth] = tokens.slice(at, at + 4);
    if (token === '[' && third === ']' && fourth === ':') {
      json += toJsonString(next);
      at += 2;
    } else if (/^["']/.test(token)) json += toJsonString(token);
    else if (next === ':') json += JSON.stringify(token);
    else if (token !== ',' || !'}]'.includes(next)) json += token;

    if (token === '{') depth++;
    if (token === '}' && --depth === 0) break;
  }
  return json;
}

const toJsonString = (literal: string) =>
  `"${literal.slice(1, -1).replace(/\\.|"/g, (part) => (part === '"' ? '\\"' : part === "\\'" ? "'" : part))}"`;
