// Only the server can run a text search, so no sieve stands for one. But an edit that leaves alone every column that a
// query filters and orders by can't bring a row into it, or move one that it doesn't hold.

import type { Change } from '../../maintain/change';
import { controlFields } from '../../maintain/inputs';
import type { PlanNode } from '../../maintain/plan-node';
import { same } from '../../values';

/** For a query whose every row must pass a text search, the columns that alone decide whether a row is in it, and where. */
export function placingColumnsOf(root: PlanNode): string[] | undefined {
  const isSearch = root.selection.conditions.some(
    (condition) => 'operator' in condition && condition.operator.endsWith('fts'),
  );
  if (!isSearch || root.isGrouped || root.children.some((child) => child.filtersParent)) return undefined;
  return controlFields(root).map(({ name }) => name);
}

/** Whether a change is an edit that provably leaves a column as it was. */
export function keepsColumn({ op, before, after, untouched }: Change, column: string): boolean {
  if (op !== 'update' || !untouched?.(column)) return false;
  const [oldValue, newValue] = [before?.[column], after?.[column]];
  // The two differ if someone else has changed the column since the cache saw it.
  return oldValue === undefined || newValue === undefined || same(oldValue, newValue);
}
