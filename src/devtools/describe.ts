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

/** `update tickets id=7` for one row, and `update tickets ×20` for several. */
function describeGroup(name: string, count: number, key: object): string {
  if (count > 1) return `${name} ×${count}`;
  const columns = Object.entries(key).map(([column, value]) => `${column}=${String(value)}`);
  return [name, ...columns].join(' ');
}

/** Such as `insert tickets ×20, delete comments id=3, refresh tags`. */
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
  const parts = [...groups].map(([name, { count, key }]) => describeGroup(name, count, key));
  if (refreshed.size > 0) parts.push(`refresh ${[...refreshed].join(', ')}`);
  return shorten(parts.join(', '));
}

/** A query's table, its kind if it is not a plain list, and its parameters. */
export interface QueryName {
  readonly name: string;
  readonly kind?: string;
  readonly detail: string;
}

/** A Storage or GraphQL query is named after its feature. */
function describeFeatureQuery([prefix = '', ...parts]: Key): QueryName {
  // The ninth of these, if there is one, holds the namespace.
  const shown = parts.slice(0, 8).filter((part) => part && part !== 'null');
  const detail = shown.map(decodeName).join(' ').replace(/\s+/g, ' ');
  return { name: prefix.replace('supafresh-', ''), detail: shorten(detail) };
}

function describePostgrestQuery(key: Key): QueryName {
  const [, page, schema, table = '', search = '', body = 'null', , head] = key;
  let kind = variantOf(key, 'row');
  if (page === INFINITE_KEY_PREFIX) kind = 'pages';
  else if (head === 'head=true') kind = 'count';

  // Two queries on one table usually differ in their filters, so the select goes last, where it may be cut off.
  const params = readParams(search).map((param) => param.join('='));
  const isSelect = (param: string) => param.startsWith('select=');
  const details = [...params.filter((param) => !isSelect(param)), ...params.filter(isSelect)];
  if (body !== 'null') details.unshift(decodeName(body));
  return { name: tableName(decodeName(`${schema}.${table}`)), kind, detail: shorten(details.join(' · ')) };
}

/** What to call the query that has this key. */
export function describeQuery(key: Key): QueryName {
  return key[0] === KEY_PREFIX ? describePostgrestQuery(key) : describeFeatureQuery(key);
}
