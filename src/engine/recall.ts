import { merge, type Row } from '../maintain/change';
import { matching } from '../maintain/locate';
import { covers, embedTested, type Level } from '../maintain/plan';
import { RowIndex } from '../maintain/row-index';
import { eachList, knownOf } from '../maintain/rows';
import type { QueryIndex, Tracked } from './query-index';

/** A shorter list is always scanned. */
const LONG_LIST = 100;

/** Cached lists are never edited, so an index of one holds for as long as the list does. */
const rowIndexes = /* @__PURE__ */ new WeakMap<readonly Row[], RowIndex>();

function candidatesIn(level: Level, rows: readonly Row[], key: Row): readonly Row[] {
  if (rows.length < LONG_LIST) return rows;
  const rowIndex = rowIndexes.get(rows) ?? new RowIndex();
  rowIndexes.set(rows, rowIndex);
  return rowIndex.candidates(level, rows, key);
}

/**
 * What proven cached queries show of a row: its values, and the comparisons that it must pass to be where it is.
 * `undefined` when none holds it.
 */
export function recall(index: QueryIndex, table: string, key: Row): Row | undefined {
  let known: Record<string, unknown> | undefined;
  const donors = new Set<Tracked>();
  index.tables.get(table)?.holding(key, (query) => donors.add(query));
  // The latest read has the last word.
  for (const query of [...donors].sort((a, b) => a.entry.readAt - b.entry.readAt)) {
    const { plan } = query.profile;
    if (!plan || query.entry.trust === 'none' || covers(plan.opaque, table)) continue;
    eachList(plan.root, query.rows() ?? [], (level, rows) => {
      if (level.table !== table) return;
      const { found, hidden } = matching(level, candidatesIn(level, rows, key), key);
      if (found.length !== 1 || hidden.length) return;
      known = merge(known, knownOf(level, found[0]!));
      for (const test of level.selection.conditions) {
        // An embed's alias means something else in another query, and its rows change with no write to this one.
        if ('id' in test && !embedTested(level, test.field)) known[test.id] = true;
      }
    });
  }
  return known;
}
