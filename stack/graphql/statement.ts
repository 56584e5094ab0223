import pg from 'pg';
import type { Row, Sql } from '../database';
import type { Entity, Field } from './model';

/** A row as resolvers pass it on: its fields by their GraphQL names. */
export type Node = Row & { readonly nodeId: string };

/** Adds a parameter to the statement being written, and gives its placeholder. */
export type Bind = (value: unknown) => string;

/** Writes part of a statement. */
export type Fragment = (bind: Bind) => string;

/** Writes a statement and runs it. */
export function run<T extends object = Node>(sql: Sql, write: Fragment): Promise<T[]> {
  const params: unknown[] = [];
  const text = write((value) => `$${params.push(value)}`);
  return sql<T>(text, params);
}

/** SQL for a cursor or a node id. Both are a JSON array in base64. */
export const opaqueSql = (items: readonly string[]): string =>
  `translate(encode(convert_to(jsonb_build_array(${items.join()})::text, 'utf8'), 'base64'), e'\\n', '')`;

/** Opens a cursor or a node id. `text` is for Postgres, which keeps the digits that `items` may round. */
export function decodeOpaque(value: string, kind: string): { text: string; items: unknown[] } {
  const text = Buffer.from(value, 'base64').toString();
  try {
    const items: unknown = JSON.parse(text);
    if (Array.isArray(items)) return { text, items };
  } catch {
    // Reported below, like any other shape.
  }
  throw new Error(`Failed to decode ${kind}`);
}

/** SQL for one item of a decoded cursor or node id, as a value of `field`. */
export const itemSql = (placeholder: string, at: number, field: Field): string =>
  `(${placeholder}::jsonb ->> ${at})::${field.sqlType}`;

function outputSql({ sqlName, scalar, isArray }: Field): string {
  if (scalar === 'JSON' && !isArray) return `${sqlName} #>> '{}'`;
  const asText = ['BigInt', 'BigFloat', 'JSON'].includes(scalar);
  return `to_jsonb(${sqlName}${asText ? `::text${isArray ? '[]' : ''}` : ''})`;
}

/** The select list that makes a `Node`. */
export function nodeSql({ table, type, key, fields }: Entity): string {
  const id = [...[table.schema, table.name].map(pg.escapeLiteral), ...key.map(({ sqlName }) => sqlName)];
  return [
    `${pg.escapeLiteral(type)} as __typename`,
    `${opaqueSql(id)} as "nodeId"`,
    ...fields.filter(({ canSelect }) => canSelect).map((field) => `${outputSql(field)} as "${field.field}"`),
  ].join();
}

/** Finds a field that the schema has already vouched for. */
export function fieldOf({ fields, type }: Entity, name: string): Field {
  const found = fields.find(({ field }) => field === name);
  if (!found) throw new Error(`Unknown field "${name}" on type ${type}`);
  return found;
}
