// Names for changes and queries that a person can read.

import type { Decision } from '../engine/decision';
import { INFINITE_KEY_PREFIX, KEY_PREFIX, variantOf, type Key } from '../query/key';
import { readParams } from '../query/params';
import { decodeName } from '../query/request';

const MAX_LENGTH = 300;

const shorten = (text: string) => (text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text);
const tableName = (id: string) => (id === '*' ? 'any table' : id.replace(/^public\./, ''));

/** `1 request`, `2 requests`. */
export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString('en')} ${count === 1 ? one : many}`;

/** `update tickets id=7` for one change, and `insert tickets ×20, delete comments id=3` for several. */
export function describeChanges(changes: Decision['changes']): string {
  const groups = new Map<string, { count: number; key: object }>();
  const refreshed = new Set<string>();
  for (const { table, op, key } of changes) {
    if (op === 'unknown') {
      refreshed.add(tableName(table));
      continue;
    }
    const name = `${op} ${tableName(table)}`;
    groups.set(name, { count: (groups.get(name)?.count ?? 0) + 1, key });
  }
  const parts = [...groups].map(([name, { count, key }]) =>
    count > 1
      ? `${name} ×${count}`
      : [name, ...Object.entries(key).map(([column, value]) => `${column}=${String(value)}`)].join(' '),
  );
  if (refreshed.size) parts.push(`refresh ${[...refreshed].join(', ')}`);
  return shorten(parts.join(', '));
}

/** A query's table, its kind if it is not a plain list, and its parameters. */
export interface QueryName {
  readonly name: string;
  readonly kind?: string;
  readonly detail: string;
}

/** Reads a key. One that is not PostgREST's is named after its feature. */
export function describeQuery(key: Key): QueryName {
  const [prefix = '', page, schema, table = '', search = '', body = 'null', , head] = key;
  if (prefix !== KEY_PREFIX) {
    const detail = key
      .slice(1, 9)
      .filter((part) => part && part !== 'null')
      .map(decodeName)
      .join(' ')
      .replace(/\s+/g, ' ');
    return { name: prefix.replace('supafresh-', ''), detail: shorten(detail) };
  }
  // What tells two queries on one table apart is seldom their columns, so those go last.
  const isSelect = (pair: string) => Number(pair.startsWith('select='));
  const pairs = readParams(search)
    .map((pair) => pair.join('='))
    .sort((a, b) => isSelect(a) - isSelect(b));
  return {
    name: tableName(decodeName(`${schema}.${table}`)),
    kind: page === INFINITE_KEY_PREFIX ? 'pages' : head === 'head=true' ? 'count' : variantOf(key, 'row'),
    detail: shorten((body === 'null' ? pairs : [decodeName(body), ...pairs]).join(' · ')),
  };
}
