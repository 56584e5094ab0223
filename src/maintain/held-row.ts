// A change to a row that the list holds. The row leaves, is edited in place, or moves.

import { same } from '../values';
import type { Draft } from './draft';
import { placeOf } from './order';
import { editedRow } from './result-row';
import type { Row } from './row';
import type { RowDiff } from './row-diff';

export function applyToHeldRow(draft: Draft, diff: RowDiff, held: Row): void {
  const index = draft.rows.indexOf(held);
  if (!staysInList(draft, diff)) {
    if (draft.count !== null) draft.count--;
    draft.remove(index);
    return;
  }

  const row = editedRow(draft, diff, held);
  if (!diff.keepsSortKey()) return move(draft, diff, index, row);
  // An equal row keeps its old object, so nothing renders. A pending row is replaced anyway, to carry the pending mark.
  if (diff.change.pending || !same(row, held)) draft.replace(index, row);
}

function staysInList(draft: Draft, diff: RowDiff): boolean {
  const matchesNow = diff.matchesNow(draft.checks);
  if (matchesNow !== undefined) return matchesNow;
  draft.doubtMembership(diff);
  return draft.checks.every((check) => check.guess?.(diff.after) !== false);
}

function move(draft: Draft, diff: RowDiff, index: number, row: Row): void {
  // The row's old self stays in for the search. If it is the last row, it alone shows where the window ends.
  const { at, doubt, isTie } = placeOf(draft.node, draft.rows, diff.after);
  const isOnlyRow = draft.isWhole && draft.rows.length === 1;
  if (doubt && !isOnlyRow) draft.doubt(doubt);
  // It may now sort among the rows before the window, and push one of those in.
  if (draft.offset && (at === 0 || isTie)) draft.doubt('window');
  if (doubt === 'sort-column') return draft.replace(index, row);

  const movesPastWindow = at === draft.rows.length && !draft.complete;
  draft.remove(index);
  if (!movesPastWindow) draft.insert(at > index ? at - 1 : at, row);
}
