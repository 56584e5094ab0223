import { isEqFilter } from '../../maintain/filter';
import { rowWithKey } from '../../maintain/locate';
import { includesTable, type PlanNode } from '../../maintain/plan-node';
import { isShownByCast, knownOf, listsOf } from '../../maintain/projection';
import { identifies, merge, omit, type Row } from '../../maintain/row';
import { RowIndex } from '../../maintain/row-index';
import { isEmbedId } from '../../query/ids';
import type { Condition } from '../../query/syntax';
import { perOwner } from '../per-owner';
import type { IndexedQuery } from './indexed-query';
import type { QueryIndex } from './query-index';

/** A shorter list is always scanned. */
const LONG_LIST = 100;

/** Cached lists are never edited, so an index of one holds for as long as the list does. */
const rowIndexOf = /* @__PURE__ */ perOwner((_rows: readonly Row[]) => new RowIndex());

/**
 * Whether a row's own value shows that it passes a filter. Noting such a filter would give the rows of each list a shape
 * of their own, which slows all code that handles them.
 */
function isEvident(node: PlanNode, condition: Condition, known: Row): boolean {
  if (!isEqFilter(condition)) return false;
  const { field, text } = condition;
  const value = known[field.name];
  return (
    field.id === field.name && identifies(value) && `${value}` === text && !isShownByCast(node, field.name)
  );
}

/** What a row shows by being in a list: its values, and that it passes the list's filters. */
function knownFromList(node: PlanNode, row: Row): Row {
  const known = knownOf(node, row);
  for (const condition of node.selection.conditions) {
    // A test of an embed is left out. Its alias may mean something else in another query, and its answer can
    // change with no write to this row.
    if (!('id' in condition) || node.children.some(({ embed }) => embed.output === condition.field.id))
      continue;
    if (!isEvident(node, condition, known)) known[condition.id] = true;
  }
  return known;
}

/** Whether a query has headers or a token of its own. A policy may then show it embedded rows that others must not get. */
const hasOwnRights = ({ info, entry }: IndexedQuery): boolean =>
  !!info.headers || !!entry.request?.headers.authorization;

/** What the proven cached queries show of a row, or `undefined` when none holds it. */
export const findCachedRow = (index: QueryIndex, table: string, key: Row): Row | undefined =>
  findRow(index, table, key, false);

/** The same, for a guess. Queries in doubt count too, as all are after an app has opened with no network. */
export const findLikelyRow = (index: QueryIndex, table: string, key: Row): Row | undefined =>
  findRow(index, table, key, false) ?? findRow(index, table, key, true);

function findRow(index: QueryIndex, table: string, key: Row, takesDoubted: boolean): Row | undefined {
  const holders = new Set<IndexedQuery>();
  index.tables.get(table)?.forEachHolder(key, (query) => holders.add(query));
  const oldestFirst = [...holders].sort((a, b) => a.entry.readAt - b.entry.readAt);

  let known: Row | undefined;
  for (const query of oldestFirst) {
    const { plan } = query.info;
    if (query.entry.trust === 'doubted' && !takesDoubted) continue;
    if (!plan || includesTable(plan.opaque, table)) continue;
    for (const [node, rows] of listsOf(plan.root, query.rows() ?? [], table)) {
      const candidates = rows.length < LONG_LIST ? rows : rowIndexOf(rows).candidates(node, rows, key);
      const row = rowWithKey(node, candidates, key);
      // Where two queries disagree, the later read wins.
      if (!row) continue;
      const shown = knownFromList(node, row);
      const usable = hasOwnRights(query) ? merge(omit(shown, isEmbedId)) : shown;
      known = known ? Object.assign(known, usable) : usable;
    }
  }
  return known;
}
