// In `tickets?select=id,comments!inner(id)`, a new comment can bring in a ticket that the result does not hold.
// No patch can add that ticket. So a change to such an embed means a refetch, unless it provably leaves alone which
// parents appear, and in what order.

import type { Change } from './change';
import { checksOf } from './filter';
import { insertsNewRows, mayBeEmbedsTable } from './links';
import { rowWithKey } from './locate';
import { MAX_PAIRS } from './patch-list';
import { isEmbed, type EmbedNode, type Plan, type PlanNode } from './plan-node';
import { knownOf, listsOf } from './projection';
import type { Row } from './row';
import { RowDiff } from './row-diff';
import type { Context } from './verdict';

/** What the result shows of a changed row, under any parent. */
function findHeld(child: EmbedNode, root: PlanNode, rows: readonly Row[], change: Change): Row | undefined {
  if (change.op === 'unknown' || change.isManyRows || change.isKeyGuessed) return undefined;
  for (const [node, list] of listsOf(root, rows, child.table)) {
    const row = node === child ? rowWithKey(child, list, change.key) : undefined;
    if (row) return knownOf(child, row);
  }
  return undefined;
}

function leavesParentsAlone(
  child: EmbedNode,
  root: PlanNode,
  rows: readonly Row[],
  change: Change,
  context: Context,
): boolean {
  const { link, parent, embed } = child;
  if (change.table === link?.through?.table || mayBeEmbedsTable(child, change, context)) return false;
  if (change.table !== child.table) return true;
  // No parent refers to a new row yet, unless it is in the same table and came in the same statement.
  if (insertsNewRows(change) && link?.referenced && link.table !== parent.table) return true;
  if (change.op === 'unknown' && change.only !== 'update') return false;

  const checks = checksOf(child);
  const diff = new RowDiff(child, change, findHeld(child, root, rows, change));
  if (diff.matchedBefore(checks) === false && diff.matchesNow(checks) === false) return true;
  const sortTerms = parent.selection.order.filter((term) => term.embed === embed);
  return (
    diff.keepsMembership(checks) &&
    diff.isLinkUnchanged(child, link?.to) &&
    sortTerms.every((term) => diff.isUnchanged(term.field))
  );
}

/** Whether changes may alter which rows a query returns, or their order, through an embed that filters its parent. */
export function mayChangeJoins(
  { root, nodes }: Plan,
  rows: readonly Row[],
  changes: readonly Change[],
  context: Context,
): boolean {
  return nodes.some((node) => {
    if (!isEmbed(node) || !node.filtersParent) return false;
    if (changes.length * rows.length > MAX_PAIRS) return true;
    return !changes.every((change) => leavesParentsAlone(node, root, rows, change, context));
  });
}
