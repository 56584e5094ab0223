// An unknown change can't be patched in. But what is known of it often shows that a list is not affected: its
// operation, the columns that it leaves alone, or values that its rows have.

import type { Change } from './change';
import type { Draft } from './draft';
import { passes } from './filter';
import { inputsOf } from './inputs';
import { matchKey } from './locate';
import { RowDiff } from './row-diff';

/** Whether an edit provably leaves alone all that a node selects, filters or orders by. */
export function keepsWhatIsShown(diff: RowDiff): boolean {
  const { selection, info } = diff.node;
  const { untouched } = diff.change;
  const keepsStar = () => !!info && Object.keys(info.columns).every((name) => untouched?.(name));
  if (selection.star && !keepsStar()) return false;
  return inputsOf(diff.node).every((input) => diff.isUnchanged(input));
}

/** Whether an unknown change may alter a list. */
export function mayAlterList(draft: Draft, change: Change): boolean {
  const { node, checks, rows } = draft;
  const diff = new RowDiff(node, change);
  if (passes(checks, diff.after) === false) return false;
  const keepsRows = diff.keepsMembership(checks);
  if (keepsRows && keepsWhatIsShown(diff)) return false;
  if (node.isGrouped && draft.limit) return true;

  const mayHoldRow = matchKey(node, rows, change.key).found.length > 0;
  if (change.only === 'delete')
    return mayHoldRow || (!draft.isWhole && (draft.count !== null || draft.offset > 0));
  const staysOutside = draft.isWhole || !draft.limit || diff.keepsSortKey();
  return mayHoldRow || !keepsRows || !staysOutside;
}
