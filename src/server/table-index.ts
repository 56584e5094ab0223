// Invalidating never searches for entries. Instead each table has an index: a random epoch, and some counters.
// Before a query is sent, a stamp is computed from the indexes of its tables. The entry is stored with that stamp,
// and is served only while the indexes still give the same one.
//
// Invalidating a whole table drops its index, and the next one gets a new epoch. So an index that expires or is
// evicted only costs misses: it can't bring an old entry back.
//
// Invalidating the rows with `owner_id = 5` raises three counters:
//
//   n               every invalidation by filter
//   c:owner_id      those by this column
//   v:owner_id:<5>  those by this value
//
// The stamp of a query with `owner_id=eq.7` holds `n - c:owner_id + v:owner_id:<7>`, which that leaves unchanged.
// The stamp of a query with no such filter holds just `n`, which changes.
//
// Field names are a stored format: see docs/server-cache.md.

import { bucketOf, bucketOfLiteral } from '../engine/indexing/buckets';
import { inputError } from '../errors/error';
import { unknownChange, type Change } from '../maintain/change';
import { withWrites } from '../maintain/consequences';
import { planOf } from '../maintain/plan';
import type { PlanNode } from '../maintain/plan-node';
import { policyTables, sourceTables } from '../maintain/sources';
import { parseQuery } from '../query/parse-query';
import type { Request } from '../query/request';
import type { Condition } from '../query/syntax';
import { ANY_TABLE } from '../schema/lookup';
import { tableId, type TableRef } from '../schema/table-ref';
import type { SchemaFile } from '../schema/types';

/** An index with more counters than this is dropped, which invalidates its table. */
export const MAX_COUNTERS = 10_000;
/** An `in` list longer than this is treated as no filter, to bound the counters that one query reads. */
const MAX_LIST = 100;
const TOTAL_COUNTER = 'n';

/** The counters that a query reads in one table's index. Its stamp adds up `plus` and subtracts `minus`. */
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

/** A column that a filter limits to a few values, with the counters of those values. */
interface PinnedColumn {
  readonly column: string;
  readonly counters: readonly string[];
}

/** Only a plain `eq` or `in` on a plain column pins it. */
function pinnedBy(condition: Condition, node: PlanNode): PinnedColumn | undefined {
  if ('logic' in condition || condition.negate || condition.quantifier) return undefined;
  const { id, name: column } = condition.field;
  const values = condition.operator === 'eq' ? [condition.text] : condition.list;
  const hasJsonPath = id !== column;
  if (!values || values.length > MAX_LIST || hasJsonPath) return undefined;

  const counters: string[] = [];
  for (const value of values) {
    const bucket = bucketOfLiteral(node, column, value);
    if (!bucket) return undefined;
    counters.push(valueCounter(column, bucket));
  }
  return { column, counters };
}

/** Sorted by name. If two filters pin one column, either would do, and the last is used. */
function pinnedColumns(node: PlanNode): PinnedColumn[] {
  const byColumn = new Map<string, PinnedColumn>();
  for (const condition of node.selection.conditions) {
    const pinned = pinnedBy(condition, node);
    if (pinned) byColumn.set(pinned.column, pinned);
  }
  return [...byColumn.values()].sort((a, b) => (a.column < b.column ? -1 : 1));
}

/** Every index that a query's result depends on, in a fixed order. */
export function dependenciesOf(
  request: Request,
  schema: SchemaFile | undefined,
  dependsOn: readonly TableRef[] = [],
): Dependency[] {
  const plan = planOf(parseQuery(request.search), request.schema, request.table, schema);
  const { root, tables, opaque } = plan;
  const hidden = [
    ...dependsOn.map((ref) => tableId(ref, request.schema)),
    ...sourceTables(schema, tables, plan),
    ...policyTables(schema, tables),
  ];
  const embedded = root.children.flatMap((child) => [...child.tables]);
  // The root's filters don't limit the rows that an embed, a view, a function or a policy reads, even from the root's table.
  const unfiltered = new Set([...hidden, ...opaque, ...embedded]);
  const allTables = [...new Set([...tables, ...hidden])].sort();
  return allTables.map((table) => {
    const pinned = unfiltered.has(table) ? [] : pinnedColumns(root);
    return {
      table,
      plus: [TOTAL_COUNTER, ...pinned.flatMap(({ counters }) => counters)],
      minus: pinned.map(({ column }) => columnCounter(column)),
    };
  });
}

const sum = (counts: readonly number[]) => counts.reduce((total, count) => total + count, 0);

/** One table's part of a stamp. `counts` are those of `plus`, followed by those of `minus`. */
export function stampOf({ plus }: Dependency, epoch: string, counts: readonly number[]): string {
  const invalidations = sum(counts.slice(0, plus.length)) - sum(counts.slice(plus.length));
  return `${epoch}:${invalidations}`;
}

/** Gives `undefined`, which invalidates the whole table, for a value that has no bucket. */
function countersFor({ path, value }: NonNullable<Invalidation['filter']>): string[] | undefined {
  const bucket = bucketOf(value);
  return bucket ? [TOTAL_COUNTER, columnCounter(path), valueCounter(path, bucket)] : undefined;
}

/** What an invalidation does to the indexes. */
export function bumpsOf(invalidation: Invalidation, file?: SchemaFile): Bump[] {
  const { schema = 'public', table, filter }: Partial<Invalidation> = invalidation ?? {};
  if (!table || typeof table !== 'string' || table === ANY_TABLE) {
    throw inputError("invalidateQueries needs one table's name, as in { table: 'tickets' }.");
  }
  if (filter && (typeof filter.path !== 'string' || filter.value === undefined)) {
    throw inputError("`filter` needs a column and a value, as in { path: 'owner_id', value: 5 }.");
  }
  const counters = filter ? countersFor(filter) : undefined;
  // `a.b` may be the table `b` in the schema `a`, as in `dependsOn`, or a table named `a.b`. Both are invalidated.
  const ids = new Set([`${schema}.${table}`, tableId(table, schema)]);
  const bumps = [...ids].map((id) => ({ table: id, counters }));
  // The filter is of no use here, since its column may be the one that changed.
  const changes = [...ids].map(unknownChange);
  // Queries whose tables are unknown depend on ANY_TABLE, so every invalidation drops its index.
  return [...bumps, ...bumpsSetOffBy(changes, file), { table: ANY_TABLE }];
}

/** What the triggers and foreign keys that some changes set off do to the indexes. */
export function bumpsSetOffBy(changes: readonly Change[], schema: SchemaFile | undefined): Bump[] {
  if (!schema) return [];
  const setOff = withWrites(changes, schema)
    .slice(changes.length)
    .filter(({ isDerived }) => !isDerived);
  const bumps = setOff.flatMap(({ table, key, op }): Bump[] => {
    if (table === ANY_TABLE) return Object.keys(schema.tables).map((id) => ({ table: id }));
    // The rows of a `set null` leave the value that they are found by, so it doesn't tell where they are now.
    const [pinned] = op === 'update' ? [] : Object.entries(key);
    return [{ table, counters: pinned && countersFor({ path: pinned[0], value: pinned[1] }) }];
  });
  return [...new Map(bumps.map((bump) => [JSON.stringify(bump), bump])).values()];
}
