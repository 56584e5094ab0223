import type { Change } from './change';
import type { Draft } from './draft';
import { applyToHeldRow } from './held-row';
import { knownOf } from './projection';
import { RowDiff } from './row-diff';
import { applyToUnheldRow } from './unheld-row';
import { keepsWhatIsShown, mayAlterList } from './unknown-rows';

/** Applies one change of a list's own table to that list. */
export function applyChange(draft: Draft, change: Change): void {
  const { node } = draft;
  if (change.op === 'unknown') {
    if (mayAlterList(draft, change)) draft.doubt('unknown-change');
    return;
  }
  // The rows of an aggregate are groups, which can't be patched. A plain count is the exception: it comes here with
  // a `limit` of 0, and its number is adjusted below.
  if (node.isGrouped && draft.limit) {
    if (!isHarmless(draft, new RowDiff(node, change))) draft.doubt('aggregate');
    return;
  }
  if (change.pending?.unkeyed) {
    if (!draft.hasArrived(change)) applyToUnheldRow(draft, new RowDiff(node, change));
    return;
  }

  const isSurelyNew = change.op === 'insert' && draft.wasReadBefore(change);
  const heldRows = draft.locate(change);
  if (!heldRows) {
    // The list doesn't show the key, so it may or may not hold the row.
    const diff = new RowDiff(node, change);
    if (isSurelyNew) applyToUnheldRow(draft, diff);
    else if (!isHarmless(draft, diff)) draft.doubt('no-key');
    return;
  }
  // A new row that is there already shows that the list is newer than it seemed, or that the key is not unique.
  if (isSurelyNew && heldRows.length) draft.doubt('race');
  for (const row of heldRows) applyToHeldRow(draft, new RowDiff(node, change, knownOf(node, row)), row);
  if (change.isManyRows || !heldRows.length) applyToUnheldRow(draft, new RowDiff(node, change));
}

/** Whether a change leaves the list as it is, whichever of its rows it may be about. */
function isHarmless({ checks }: Draft, diff: RowDiff): boolean {
  if (diff.matchedBefore(checks) === false && diff.matchesNow(checks) === false) return true;
  return diff.keepsMembership(checks) && keepsWhatIsShown(diff);
}
