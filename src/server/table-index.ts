// Invalidation never looks for entries. Each table has an index: a random epoch, and counters of the
// invalidations by filter since. A query's stamp is read off the indexes of its tables before the origin is
// asked, and its entry is served only while the stamp reads the same. To drop an index changes its epoch, so
// one that expires or is evicted costs misses, and can't bring an old entry back.
//
// Field names are a stored format: see docs/server-cache.md.

import { bucketOf } from '../engine/buckets';
import { tableId, type TableRef } from '../engine/source';
import { inputError } from '../errors/error';
import { planOf, type Level } from '../maintain/plan';
import { parseQuery } from '../query/parse-query';
import type { Request } from '../query/request';
import { ANY_TABLE, own } from '../schema/lookup';
import type { SchemaFile } from '../schema/types';

/** An index with more counters than this is dropped, which invalidates its table. */
export const MAX_COUNTERS = 10_000;
const MAX_LIST = 100;
const TOTAL = 'n';

/** How a query reads one table's index. The invalidations that affect it number `plus` less `minus`. */
export interface Dependency {
  readonly table: string;
  readonly plus: readonly string[];
  readonly minus: readonly string[];
}

/** Counters to raise in one table's index. With none, the index is dropped. */
export interface Bump {
  readonly table: string;
  readonly counters?: readonly string[];
}

/** Rows that have changed. */
export interface Invalidation {
  /** `public` unless given. */
  readonly schema?: string;
  /** A table, a view, or `rpc/<function>`. */
  readonly table: string;
  /** Only rows whose column `path` equals `value`. If the write changed that column, invalidate both values. */
  readonly filter?: { readonly path: string; readonly value: unknown };
}

const columnCounter = (column: string) => `c:${column}`;

/** A filter's value may be a secret, so it is stored as its FNV-1a hash. A collision costs a miss. */
function valueCounter(column: string, bucket: string): string {
  let hash = 0x811c9dc5;
  for (const char of bucket) hash = Math.imul(hash ^ char.charCodeAt(0), 0x01000193);
  return `v:${column}:${(hash >>> 0).toString(16)}`;
}

/** The columns that `eq` or `in` holds to a few values, each with the counters of those values. */
function pinsOf({ selection, info }: Level): Map<string, string[]> {
  const pins = new Map<string, string[]>();
  for (const test of selection.conditions) {
    if (!('field' in test) || test.negate || test.quantifier) continue;
    const { id, name } = test.field;
    const values = test.operator === 'eq' ? [test.text] : test.list;
    if (!values || values.length > MAX_LIST || id !== name) continue;
    if (own(info?.columns, name)?.collation === 'nondeterministic') continue;
    const counters = values.map(bucketOf).map((bucket) => bucket && valueCounter(name, bucket));
    if (counters.every((counter): counter is string => !!counter)) pins.set(name, counters);
  }
  return new Map([...pins].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Every index that a query's result rests on, in a fixed order. */
export function dependenciesOf(
  request: Request,
  schema: SchemaFile | undefined,
  dependsOn: readonly TableRef[] = [],
): Dependency[] {
  const { root, tables, opaque } = planOf(parseQuery(request.search), request.schema, request.table, schema);
  const named = dependsOn.map((ref) => tableId(ref, request.schema));
  // The root's filters say nothing of rows that reach the result by another way.
  const indirect = new Set([...named, ...opaque, ...root.children.flatMap((child) => [...child.tables])]);
  return [...new Set([...tables, ...named])].sort().map((table) => {
    const pins = indirect.has(table) ? [] : [...pinsOf(root)];
    return {
      table,
      plus: [TOTAL, ...pins.flatMap(([, counters]) => counters)],
      minus: pins.map(([column]) => columnCounter(column)),
    };
  });
}

/** One table's part of a stamp. `counts` are those of `plus`, then of `minus`. */
export const stampOf = ({ plus }: Dependency, epoch: string, counts: readonly number[]): string =>
  `${epoch}:${counts.reduce((sum, count, i) => (i < plus.length ? sum + count : sum - count), 0)}`;

/** What an invalidation does to the indexes. */
export function bumpsOf(invalidation: Invalidation): Bump[] {
  const { schema = 'public', table, filter }: Partial<Invalidation> = invalidation ?? {};
  if (!table || typeof table !== 'string' || table === ANY_TABLE) {
    throw inputError("invalidateQueries needs one table's name, as in { table: 'tickets' }.");
  }
  if (filter && (typeof filter.path !== 'string' || filter.value === undefined)) {
    throw inputError("`filter` needs a column and a value, as in { path: 'owner_id', value: 5 }.");
  }
  const bucket = filter && bucketOf(filter.value);
  const counters =
    filter && bucket ? [TOTAL, columnCounter(filter.path), valueCounter(filter.path, bucket)] : undefined;
  // A dot may part a schema from a table, as in `dependsOn`, or belong to the table's name.
  const ids = new Set([`${schema}.${table}`, tableId(table, schema)]);
  return [...[...ids].map((id) => ({ table: id, counters })), { table: ANY_TABLE }];
}
