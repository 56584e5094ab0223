import type { Change } from './change';
import type { Draft } from './draft';
import { fillGaps } from './guess';
import { markPending } from './pending';
import type { PlanNode } from './plan-node';
import { project } from './projection';
import { omit, type Row } from './row';
import type { RowDiff } from './row-diff';

/** The names that `*` stands for, if the change or a row of the list shows them. */
function starColumns(
  node: PlanNode,
  change: Change,
  sibling: Row | undefined,
): readonly string[] | undefined {
  if (change.columns || !sibling) return change.columns;
  return Object.keys(sibling).filter((name) => !node.outputs.includes(name));
}

/**
 * A changed row as the query would return it. It is not fit to show if a value is missing, unless the change is an
 * optimistic write's, which gets likely values. `sibling` is a row of the same list, to take the shape from.
 */
function resultRow(draft: Draft, diff: RowDiff, sibling: Row | undefined): { row: Row; isFit: boolean } {
  const { node } = draft;
  const { pending, findRow } = diff.change;
  const columns = starColumns(node, diff.change, sibling);
  const row = project(
    node,
    diff.after,
    columns ?? (findRow ? Object.keys(node.info?.columns ?? diff.after) : []),
  );
  if (pending) return { row: markPending(fillGaps(row, diff, sibling)), isFit: true };

  const hasAllColumns = !node.selection.star || columns !== undefined;
  if (hasAllColumns && !Object.values(row).includes(undefined)) return { row, isFit: true };
  draft.doubt('missing-column');
  return findRow ? { row: fillGaps(row, diff, sibling), isFit: true } : { row, isFit: false };
}

/** A held row after a change. Where a new value is missing, the old one stays until the refetch. */
export function editedRow(draft: Draft, diff: RowDiff, held: Row): Row {
  const { row, isFit } = resultRow(draft, diff, held);
  return isFit ? row : { ...held, ...omit(row, (output) => row[output] === undefined) };
}

/** The row to add to a list, or `undefined` if it is not fit to show. The refetch then brings it. */
export function enteringRow(draft: Draft, diff: RowDiff): Row | undefined {
  const { row, isFit } = resultRow(draft, diff, draft.rows[0]);
  return isFit ? row : undefined;
}
