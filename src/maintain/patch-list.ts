// Applies changes to a list, and then to the embeds of each of its rows, which are lists in their turn.

import { present } from '../errors/invariant';
import { applyChange } from './apply-change';
import type { Change } from './change';
import { Draft } from './draft';
import { embedListOf, isBeyondPatching, mayConcern } from './embed-list';
import { checksOf, type Check } from './filter';
import { countOnly, type List } from './list';
import { isPending, markPending } from './pending';
import { includesTable, isCount, type EmbedNode, type PlanNode } from './plan-node';
import { embedIn, embedOutputs, isShown, rowsIn } from './projection';
import type { Row } from './row';
import type { Run } from './verdict';

/** Past this many pairs of parent row and change, one read costs less than the patch. */
export const MAX_PAIRS = 50_000;

/** The changes to apply at one node. */
interface Changes {
  /** Those to the node's table or to any below it. */
  readonly all: readonly Change[];
  /** Those that may be about the list's own rows. */
  readonly own: readonly Change[];
}

/**
 * Patches a list's own rows first, and their embeds second. A row from a write's reply brings its embeds as they were
 * before that write, so they need the changes too.
 */
export function patchList(
  node: PlanNode,
  list: List,
  checks: readonly Check[],
  changes: Changes,
  run: Run,
): List {
  const count = countShownIn(node, list);
  if (count !== undefined) return patchCount(node, list, count, checks, changes.own, run);

  const draft = new Draft(list, node, checks, run);
  for (const change of changes.own) applyChange(draft, change);
  let patched = draft.finish();
  if (node.isGrouped) return patched;
  for (const child of node.children) patched = patchEmbeds(child, patched, changes.all, run);
  return patched;
}

/** The number in a list such as `[{ count: 2 }]`, which is what `comments(count)` gives. */
function countShownIn(node: PlanNode, list: List): number | undefined {
  if (!isCount(node) || list.count !== null) return undefined;
  const [count] = node.outputs.map((output) => list.rows[0]?.[output]);
  return typeof count === 'number' ? count : undefined;
}

function patchCount(
  node: PlanNode,
  list: List,
  count: number,
  checks: readonly Check[],
  changes: readonly Change[],
  run: Run,
): List {
  const { output, bare } = present(node.selection.columns[0], 'the column of a count');
  const draft = new Draft(countOnly(count), node, checks, run);
  // Unlike `count()`, a bare `count` means a column if the table has one of that name, and with no schema file that
  // is unknown. At the root any change is doubted. In an embed, only one that shows such a column is.
  const mayBeColumn = bare && !node.info;
  for (const change of changes) {
    if (mayBeColumn && (!node.embed || change.after?.count !== undefined)) draft.doubt('aggregate');
    applyChange(draft, change);
  }
  const newCount = draft.finish().count;
  return newCount === count ? list : { ...list, rows: [{ [output]: newCount }] };
}

/** Patches one embed in every row of a list. */
function patchEmbeds(child: EmbedNode, list: List, changes: readonly Change[], run: Run): List {
  const relevant = changes.filter((change) => includesTable(child.tables, change.table));
  if (!relevant.length) return list;
  if (relevant.length * list.rows.length > MAX_PAIRS) {
    run.doubts.add('bulk');
    return list;
  }
  const rows = list.rows.map((row) => patchEmbed(child, row, relevant, run));
  if (rows.every((row, i) => row === list.rows[i])) return list;
  if (!child.embed.inner || !isShown(child)) return { ...list, rows };
  // With `!inner`, a parent whose embed is now empty leaves.
  return {
    ...list,
    rows: rows.filter((row) => embedIn(row, child) === undefined || rowsIn(embedIn(row, child)).length),
  };
}

/** A parent row with one of its embeds patched. */
function patchEmbed(child: EmbedNode, parentRow: Row, changes: readonly Change[], run: Run): Row {
  const embed = embedListOf(child, parentRow, run);
  if (!embed) return parentRow;
  if (changes.some((change) => isBeyondPatching(embed, change, run))) run.doubts.add('embed');

  const { list, isToMany, linkToParent } = embed;
  const own = changes.filter((change) => mayConcern(embed, change));
  const { rows } = patchList(child, list, [linkToParent, ...checksOf(child)], { all: changes, own }, run);
  if (rows === list.rows) return parentRow;
  // Two rows in a to-one embed mean that a change to one of them has yet to arrive.
  if (!isToMany && rows.length > 1) run.doubts.add('race');

  const [firstRow = null] = rows;
  const patched = { ...parentRow, ...embedOutputs(child, isToMany ? rows : firstRow) };
  // A spread's values are the parent's own, so the parent carries their mark.
  const showsPending = isPending(parentRow) || (child.embed.spread && isPending(firstRow));
  return showsPending ? markPending(patched) : patched;
}
