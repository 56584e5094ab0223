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

function printKey(key: string, syntax: Syntax): string {
  // In an object literal, `"__proto__": x` sets the prototype. Only a computed key makes a property of that name.
  return syntax === 'ts' && key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
}

/** An array's items or an object's values, each with the text that precedes it: nothing, or `"key": `. */
function labelledItems(container: object, syntax: Syntax): { label: string; item: unknown }[] {
  return Object.entries(container).map(([key, item]) => ({
    label: Array.isArray(container) ? '' : `${printKey(key, syntax)}: `,
    item,
  }));
}

function printItemsOnOneLine(container: object, syntax: Syntax): string {
  return labelledItems(container, syntax)
    .map(({ label, item }) => label + printOnOneLine(item, syntax))
    .join(', ');
}

function printOnOneLine(value: unknown, syntax: Syntax): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const items = printItemsOnOneLine(value, syntax);
  if (Array.isArray(value)) return `[${items}]`;
  return items ? `{ ${items} }` : '{}';
}

/** Prints a value on one line if it fits, and otherwise one item a line. It starts at the given column. */
function print(value: unknown, syntax: Syntax, indent: string, column: number): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const items = printItemsOnOneLine(value, syntax);
  if (!items || column + items.length + '{  },'.length <= WIDTH) return printOnOneLine(value, syntax);

  const innerIndent = `${indent}  `;
  const lines = labelledItems(value, syntax).map(({ label, item }) => {
    const start = innerIndent + label;
    return start + print(item, syntax, innerIndent, start.length);
  });
  const body = `\n${lines.join(',\n')}\n${indent}`;
  return Array.isArray(value) ? `[${body}]` : `{${body}}`;
}
