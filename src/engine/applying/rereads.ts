// When all that a query doubts is a few rows whose keys are known, those rows are read once, for every such query.
//
//     a trigger may have changed bill 7 ──► GET bills?id=eq.7 ──► patch each query that was waiting for it
//
// A query is doubted meanwhile, so anything else that happens to it leads to an ordinary refetch.

import { present } from '../../errors/invariant';
import type { Change } from '../../maintain/change';
import { needsOf } from '../../maintain/inputs';
import { rowWithKey } from '../../maintain/locate';
import { includesTable, isEmbed } from '../../maintain/plan-node';
import { listsOf } from '../../maintain/projection';
import { hasKey, pick, rowId, type Row } from '../../maintain/row';
import type { Request } from '../../query/request';
import { columnField } from '../../query/scanner';
import { siblingRead } from '../../query/sibling-read';
import { namesInView, tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { ownerOf } from '../identity/identity';
import { columnTest } from '../indexing/columns';
import type { IndexedQuery } from '../indexing/indexed-query';
import type { QueryIndex } from '../indexing/query-index';
import type { Need } from '../selecting/needs';
import { readRows } from '../selecting/read-rows';
import { widen } from '../selecting/widen';
import { maxRowsOf, type Settings } from '../settings';
import { listsIn } from './patch-value';

/** A query that is proven but for some unknown changes. */
export interface Waiting {
  readonly query: IndexedQuery;
  /** Its confirmed value, with the other changes of the batch. */
  readonly value: unknown;
  readonly changes: readonly Change[];
}

/** The rows to read of one table. */
interface Wanted {
  readonly keys: readonly string[];
  /** By row id. */
  readonly changes: Map<string, Change[]>;
}

export interface Reread {
  readonly queries: readonly IndexedQuery[];
  /** The query whose client and headers the reads are made with. */
  readonly request: Request;
  readonly tables: ReadonlyMap<string, Wanted>;
}

/** The columns that name one row of a table or view, going by the schema file. */
export function keyColumnsIn(schema: SchemaFile | undefined, table: string): readonly string[] | undefined {
  const { primaryKey = [], source } = tableIn(schema, table) ?? {};
  if (!source) return primaryKey.length ? primaryKey : undefined;
  const names = keyColumnsIn(schema, source.table)?.map((column) => namesInView(source, [column])[0]);
  return names?.every((name) => name !== undefined) ? names : undefined;
}

type KeysOf = (table: string) => readonly string[] | undefined;

/** Whether knowing a row can prove a query. It can't give a count or a group that the row is only a part of. */
function canUseRow({ info: { plan, shape }, entry }: IndexedQuery, value: unknown, table: string): boolean {
  if (!plan || !entry.request || includesTable(plan.opaque, table)) return false;
  const nodes = plan.nodes.filter((node) => node.table === table);
  const showsRows = !!shape?.split(value)?.every(({ limit }) => limit > 0);
  return showsRows && nodes.length > 0 && nodes.every((node) => !node.isGrouped);
}

function holdsRow({ query: { info }, value, changes }: Waiting): boolean {
  const { root } = present(info.plan, "a waiting query's plan");
  const rows = (listsIn(info, value) ?? []).flatMap((list) => list.rows);
  return changes.every(({ table, key }) =>
    listsOf(root, rows, table).some(([node, list]) => rowWithKey(node, list, key)),
  );
}

/** Picks the queries that one round of reads by key can serve, if that costs less than refetching them. */
export function planReread(
  waiting: readonly Waiting[],
  keysOf: KeysOf,
  settings: Settings,
): Reread | undefined {
  const able = waiting.filter(
    ({ query, value, changes }) =>
      changes.length > 0 &&
      changes.every(({ table, key }) => hasKey(key, keysOf(table) ?? []) && canUseRow(query, value, table)),
  );
  const [first] = able;
  if (!first) return undefined;
  // A policy may show other rows to another user, or under other headers.
  const alike = able.filter(
    ({ query, value }) =>
      query.info.headers === first.query.info.headers && ownerOf(value) === ownerOf(first.value),
  );

  const tables = new Map<string, Wanted>();
  for (const change of new Set(alike.flatMap(({ changes }) => changes))) {
    const { table, key } = change;
    const wanted = tables.get(table) ?? {
      keys: present(keysOf(table), "a table's keys"),
      changes: new Map(),
    };
    tables.set(table, wanted);
    const id = rowId(key, wanted.keys);
    wanted.changes.set(id, [...(wanted.changes.get(id) ?? []), change]);
  }
  // A row that the cap had cut off would be taken for a deleted one.
  if ([...tables.values()].some(({ changes }) => changes.size > maxRowsOf(settings))) return undefined;
  // For as many reads, a row is less to fetch than a list. But one that the list lacks may not be enough to prove it.
  const isCheaper = tables.size < alike.length || (tables.size === alike.length && alike.every(holdsRow));
  if (!isCheaper) return undefined;
  const request = present(first.query.entry.request, "a waiting query's request");
  return { queries: alike.map(({ query }) => query), request, tables };
}

/** What some unknown changes to one row have in common. */
function summaryOf(changes: readonly Change[]): Pick<Change, 'op' | 'untouched' | 'written'> {
  if (!changes.every(({ only }) => only === 'update')) return { op: 'upsert' };
  return { op: 'update', untouched: (name) => changes.every(({ untouched }) => untouched?.(name)) };
}

/** What the queries need of a table's rows. An embed whose link was left alone is as the queries have it. */
function needsFor(queries: readonly IndexedQuery[], table: string, changes: readonly Change[]): Need[] {
  const { untouched } = summaryOf(changes);
  const nodes = queries.flatMap(({ info }) => info.plan?.nodes.filter((node) => node.table === table) ?? []);
  return nodes
    .flatMap(needsOf)
    .filter((need) => !isEmbed(need) || !need.link?.from.every((name) => untouched?.(name)));
}

async function readTable(
  index: QueryIndex,
  settings: Settings,
  { queries, request }: Reread,
  table: string,
  { keys, changes }: Wanted,
): Promise<Change[] | undefined> {
  const groups = [...changes.values()];
  const { search, read } = widen(
    keys.map(columnField),
    needsFor(queries, table, groups.flat()),
    columnTest(index, settings.schema, table, keys),
    'read',
  );
  const keyOf = ([change]: readonly Change[]): Row => pick(present(change, 'a change to the row').key, keys);
  const rows = await readRows({ ...siblingRead(request, table, []), search }, groups.map(keyOf), 1);
  if (!rows) return undefined;
  const found = new Map(rows.map(read).map((row) => [rowId(row.known, keys), row]));
  // The key is not unique after all, or the server spells it in another way.
  if (found.size < rows.length || [...found.keys()].some((id) => !changes.has(id))) return undefined;

  return [...changes].map(([id, group]): Change => {
    const row = found.get(id);
    const key = keyOf(group);
    if (!row) return { table, op: 'delete', key };
    return { table, key, ...summaryOf(group), after: row.known, columns: row.columns };
  });
}

/** Reads the rows, and gives them as changes. It gives nothing if a read fails. */
export async function reread(
  index: QueryIndex,
  settings: Settings,
  plan: Reread,
): Promise<Change[] | undefined> {
  const tables = await Promise.all(
    [...plan.tables].map(([table, wanted]) => readTable(index, settings, plan, table, wanted)),
  );
  return tables.every((changes) => changes !== undefined) ? tables.flat() : undefined;
}
