// What must be known of a changed row, so that the cached queries need no refetch. Only a query that may show the
// row has a say, so the answer doesn't grow with the cache.

import { columnsIn, merge, plainOf, type Change, type Row } from '../maintain/change';
import { mayEmbedRow } from '../maintain/embeds';
import { checksOf, passes, type Input } from '../maintain/filter';
import { covers, membershipNeedsOf, needsOf, type Level } from '../maintain/plan';
import { eachList } from '../maintain/rows';
import { ALL_COLUMNS_ID } from '../query/ids';
import { columnField } from '../query/scanner';
import type { Keeper } from './keeper';
import type { Tracked } from './query-index';

/** A field or an embed. `null` stands for `*`. */
export type Need = Input | null;

export const needId = (need: Need): string => need?.id ?? ALL_COLUMNS_ID;

/** Whether an embed may be asked for, given its query's root and cached rows. */
export type EmbedTest = (embed: Level, root: Level, rows: readonly Row[]) => boolean;

const MAX_SMALL_LENGTH = 200;

/** Whether a value is known, and costs next to nothing in a reply. */
export const isSmall = (value: unknown): boolean =>
  value !== undefined && JSON.stringify(value).length <= MAX_SMALL_LENGTH;

/** Whether a level of a query may hold the row after a change. */
function mayShow(query: Tracked, root: Level, level: Level, change: Change): boolean {
  if (change.op === 'delete') return false;
  if (passes(checksOf(level), merge(change.key, change.after)) === false) return false;
  if (level === root) return true;
  let mayHold = false;
  eachList(root, query.rows() ?? [], (parentLevel, parents) => {
    if (parentLevel === level.parent)
      mayHold ||= parents.some((parent) => mayEmbedRow(level, parent, change));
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
      const value = merge(before, after, key)[id];
      return value === undefined ? op === 'insert' : isSmall(value);
    });
  const knownColumns = columnsIn(changes.map(({ after }) => plainOf(after)));
  const isStarCheap = changes.every(({ op }) => op === 'insert') && knownColumns.every(isCheap);
  return needs.flatMap((need) => {
    if (!need) return isStarCheap ? [null] : knownColumns.filter(isCheap).map(columnField);
    return 'name' in need && !need.cast && isCheap(need.id) ? need : [];
  });
}

/** What the loaded queries need of the rows of `table` that some changes are about. */
export function needsOn(
  { index }: Keeper,
  table: string,
  changes: readonly Change[],
  mayEmbed: EmbedTest = () => true,
): Need[] {
  index.sync();
  const found = new Map<string, Need>();
  // The index rules most queries out by their `eq` filters, for which it must be shown those columns.
  for (const name of index.tables.get(table)?.pinnedColumns() ?? []) found.set(name, columnField(name));

  for (const [query, reaching] of index.reach(changes)) {
    const { plan } = query.profile;
    if (!plan || !query.sound || covers(plan.opaque, table)) continue;
    for (const level of plan.levels) {
      if (level.table !== table) continue;
      const relevant = reaching.filter(({ key }) => passes(checksOf(level), key) !== false);
      if (!relevant.length) continue;
      const isShown = relevant.some((change) => mayShow(query, plan.root, level, change));
      const needs = isShown ? needsOf(level) : membershipNeedsOf(level);

      for (const need of query.entry.slot.isWatched() ? needs : cheapNeeds(needs, relevant)) {
        if (found.has(needId(need))) continue;
        const isEmbed = need && 'selection' in need;
        if (!isEmbed || mayEmbed(need, plan.root, query.rows() ?? [])) found.set(needId(need), need);
      }
    }
  }
  return [...found.values()];
}
