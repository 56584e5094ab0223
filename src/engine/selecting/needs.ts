// What must be known of a changed row, so that the cached queries need no refetch. Only a query that may show the
// row has a say, so the answer doesn't grow with the cache.

import type { Change } from '../../maintain/change';
import { checksOf, passes } from '../../maintain/filter';
import { membershipNeedsOf, needsOf } from '../../maintain/inputs';
import { mayEmbedRow } from '../../maintain/links';
import { includesTable, isEmbed, type EmbedNode, type Input, type PlanNode } from '../../maintain/plan-node';
import { eachList } from '../../maintain/projection';
import { columnsIn, columnValuesOf, merge, type Row } from '../../maintain/row';
import { ALL_COLUMNS_ID } from '../../query/ids';
import { columnField } from '../../query/scanner';
import { hasKey } from '../../values/same';
import type { IndexedQuery } from '../indexing/indexed-query';
import type { QueryIndex } from '../indexing/query-index';

/** A field or an embed. `null` stands for `*`. */
export type Need = Input | null;

export const needId = (need: Need): string => need?.id ?? ALL_COLUMNS_ID;

/** What to ask for in place of an embed, if anything, given its query's root and cached rows. */
export type EmbedChoice = (embed: EmbedNode, root: PlanNode, rows: readonly Row[]) => EmbedNode | undefined;

const MAX_SMALL_LENGTH = 200;

/** Whether a value is known, and costs next to nothing in a reply. */
export const isSmall = (value: unknown): boolean =>
  value !== undefined && JSON.stringify(value).length <= MAX_SMALL_LENGTH;

/** Whether a node of a query may hold the row after a change. */
function mayShow(query: IndexedQuery, root: PlanNode, node: PlanNode, change: Change): boolean {
  if (change.op === 'delete') return false;
  if (passes(checksOf(node), merge(change.key, change.after)) === false) return false;
  if (!isEmbed(node)) return true;
  let mayHold = false;
  eachList(root, query.rows() ?? [], (parentNode, parents) => {
    if (parentNode === node.parent) mayHold ||= parents.some((parent) => mayEmbedRow(node, parent, change));
  });
  return mayHold;
}

/**
 * Of what a query that nobody watches needs, the columns that are known to be small. A column that an insert leaves
 * to its default is taken to be.
 */
function cheapNeeds(needs: readonly Need[], changes: readonly Change[]): Need[] {
  const isCheap = (id: string) =>
    changes.every(({ op, key, before, after }) => {
      const value = [key, after, before].find((row) => row && hasKey(row, id))?.[id];
      return value === undefined ? op === 'insert' : isSmall(value);
    });
  const knownColumns = columnsIn(changes.map(({ after }) => columnValuesOf(after)));
  const isStarCheap = changes.every(({ op }) => op === 'insert') && knownColumns.every(isCheap);
  return needs.flatMap((need) => {
    if (!need) return isStarCheap ? [null] : knownColumns.filter(isCheap).map(columnField);
    return 'name' in need && !need.cast && isCheap(need.id) ? need : [];
  });
}

/** What the loaded queries need of the rows of `table` that some changes are about. */
export function needsOn(
  index: QueryIndex,
  table: string,
  changes: readonly Change[],
  chooseEmbed: EmbedChoice = (embed) => embed,
): Need[] {
  index.sync();
  const found = new Map<string, Need>();
  // The index rules most queries out by their `eq` filters, for which it must be shown those columns.
  for (const name of index.tables.get(table)?.filterColumns() ?? []) found.set(name, columnField(name));

  // The same goes for the columns that sieves look at, which may be long texts.
  function addSieveColumns(query: IndexedQuery): void {
    const missing = query.sieve?.fields.filter(({ id }) => !found.has(id));
    if (!missing?.length || !query.hasLoaded) return;
    for (const need of query.entry.slot.isWatched() ? missing : cheapNeeds(missing, changes))
      found.set(needId(need), need);
  }

  for (const [query, reaching] of index.reach(changes, addSieveColumns)) {
    const { plan } = query.info;
    if (!plan || !query.hasLoaded || includesTable(plan.opaque, table)) continue;
    for (const node of plan.nodes) {
      if (node.table !== table) continue;
      const relevant = reaching.filter(({ key }) => passes(checksOf(node), key) !== false);
      if (!relevant.length) continue;
      const isShown = relevant.some((change) => mayShow(query, plan.root, node, change));
      const needs = isShown ? needsOf(node) : membershipNeedsOf(node);

      for (const need of query.entry.slot.isWatched() ? needs : cheapNeeds(needs, relevant)) {
        if (found.has(needId(need))) continue;
        const chosen = isEmbed(need) ? chooseEmbed(need, plan.root, query.rows() ?? []) : need;
        if (chosen !== undefined) found.set(needId(need), chosen);
      }
    }
  }
  return [...found.values()];
}
