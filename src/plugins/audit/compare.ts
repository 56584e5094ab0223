// Whether two values of one query are both what PostgREST may return. Rows that tie in the order may come in any
// order, and where a window cuts through such rows, it may hold any of them.
//
//     order=priority&limit=3      1:a  2:b  2:c │ 2:d       `a b c`, `a c b` and `a d b` are all right

import { listsIn } from '../../engine/applying/patch-value';
import type { QueryInfo } from '../../engine/indexing/query-info';
import type { List } from '../../maintain/list';
import type { PlanNode } from '../../maintain/plan-node';
import { embedIn, knownOf, valueOf } from '../../maintain/projection';
import { hasKey, omit, rowId, type Row } from '../../maintain/row';
import { jsonKey } from '../../query/key';

interface Window extends Pick<List, 'rows' | 'offset' | 'complete'> {
  readonly sortKeys?: readonly string[];
}

export interface Terms {
  readonly maxRows: number;
  /** The columns that name a row of a table. */
  keysOf(table: string): readonly string[];
  /** For each list of a query that doesn't select its sort columns: the sort key at each position. */
  readonly sortKeys?: readonly (readonly string[])[];
}

/** A row's values in the order's terms, up to the first that it doesn't show. */
function sortKeyOf(node: PlanNode, row: Row): string {
  const known = knownOf(node, row);
  const values = node.selection.order.map(({ field, embed }) => (embed ? undefined : valueOf(known, field)));
  const firstUnknown = values.indexOf(undefined);
  return jsonKey(firstUnknown < 0 ? values : values.slice(0, firstUnknown));
}

function canonicalRow(node: PlanNode, row: Row, terms: Terms): string {
  // An array that a view or a function aggregates, or a list within a spread, may have no order.
  const canonical = Object.fromEntries(
    Object.entries(row).map(([name, value]) => [name, canonicalJson(value)]),
  );
  for (const child of node.children) {
    const value = child.embed.spread ? undefined : embedIn(row, child);
    if (!value) continue;
    const { offset = 0, limit = Infinity } = child.selection;
    canonical[child.embed.output] = Array.isArray(value)
      ? canonicalList(
          child,
          { rows: value, offset, complete: value.length < Math.min(limit, terms.maxRows) },
          terms,
        )
      : canonicalRow(child, value as Row, terms);
  }
  return JSON.stringify(Object.entries(canonical).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Text that is the same for two windows if they differ only by ties. */
function canonicalList(node: PlanNode, { rows, offset, complete, sortKeys }: Window, terms: Terms): string {
  const ties: { sortKey: string; rows: Row[] }[] = [];
  for (const [i, row] of rows.entries()) {
    const sortKey = sortKeys?.[i] ?? sortKeyOf(node, row);
    const last = ties.at(-1);
    if (last?.sortKey === sortKey) last.rows.push(row);
    else ties.push({ sortKey, rows: [row] });
  }
  return ties
    .map((tie, i) => {
      const isCut = (i === 0 && offset > 0) || (i === ties.length - 1 && !complete);
      const members = isCut ? tie.rows.length : tie.rows.map((row) => canonicalRow(node, row, terms)).sort();
      return `${tie.sortKey}:${members}`;
    })
    .join();
}

/** The rows that both lists hold under one key, and that differ. That also covers those at a window's edge. */
function editedRows(node: PlanNode, cached: readonly Row[], fresh: readonly Row[], terms: Terms): Row[] {
  const keys = terms.keysOf(node.table);
  const idOf = (row: Row) => (hasKey(knownOf(node, row), keys) ? rowId(knownOf(node, row), keys) : undefined);
  const cachedById = new Map(cached.map((row) => [idOf(row), row]));
  if (cachedById.has(undefined) || cachedById.size < cached.length) return [];
  return fresh.filter((row) => {
    const twin = cachedById.get(idOf(row));
    return !!twin && canonicalRow(node, twin, terms) !== canonicalRow(node, row, terms);
  });
}

/** A value whose structure is not known, with every array in one order. */
function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).sort().join()}]`;
  if (!value || typeof value !== 'object') return JSON.stringify(value);
  const members = Object.entries(value).map(
    ([name, item]) => `${JSON.stringify(name)}:${canonicalJson(item)}`,
  );
  return `{${members.sort().join()}}`;
}

/** What a value holds besides its data. An estimated count moves by itself. */
const isMark = (name: string) =>
  ['owner', 'doubted', 'undated', 'status', 'statusText', 'count'].includes(name);

/**
 * Gives nothing if two values agree. Otherwise it gives the rows that are in one and not the other, if they can be told.
 */
export function differences(
  info: QueryInfo,
  cached: unknown,
  fresh: unknown,
  terms: Terms,
): Row[] | undefined {
  const root = info.plan?.root;
  const cachedLists = listsIn(info, cached);
  const freshLists = listsIn(info, fresh);
  const holdsRows = ({ rows }: List) => rows.every((row) => !!row && typeof row === 'object');
  if (!root || !cachedLists?.every(holdsRows) || !freshLists?.every(holdsRows)) {
    const canonical = (value: unknown) => canonicalJson(omit(value as Row, isMark));
    return canonical(cached) === canonical(fresh) ? undefined : [];
  }

  for (const [i, list] of freshLists.entries()) {
    const held = cachedLists[i] ?? list;
    const edited = editedRows(root, held.rows, list.rows, terms);
    // A patch may have shown that a full list is complete, which a read can't show.
    const complete = held.complete && list.complete;
    const canonical = (window: List) =>
      canonicalList(root, { ...window, complete, sortKeys: terms.sortKeys?.[i] }, terms);
    if (!edited.length && held.count === list.count && canonical(held) === canonical(list)) continue;
    const onlyIn = (some: readonly Row[], others: readonly Row[]) => {
      const otherTexts = new Set(others.map((row) => canonicalRow(root, row, terms)));
      return some.filter((row) => !otherTexts.has(canonicalRow(root, row, terms)));
    };
    return [...onlyIn(list.rows, held.rows), ...onlyIn(held.rows, list.rows)].map((row) =>
      knownOf(root, row),
    );
  }
  return undefined;
}
