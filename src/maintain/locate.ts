// Finds the rows of a list that a change is about.

import type { Change } from './change';
import { isEqFilter, passes, type Check } from './filter';
import type { PlanNode } from './plan-node';
import { outputOf } from './projection';
import { sameKey, type Row } from './row';

/** The rows that agree with a key in the columns that they show, and the key columns that they do not show. */
export function matchKey(
  node: PlanNode,
  rows: readonly Row[],
  key: Row,
): { found: readonly Row[]; hidden: string[] } {
  const hidden: string[] = [];
  const [sample] = rows;
  let found = rows;
  for (const name in key) {
    const output = outputOf(node, name);
    const value = key[name];
    if (output === undefined || (sample && sample[output] === undefined)) hidden.push(name);
    else found = found.filter((row) => sameKey(row[output], value));
  }
  return { found, hidden };
}

/** The one row of a list that surely has a key. */
export function rowWithKey(node: PlanNode, rows: readonly Row[], key: Row): Row | undefined {
  const { found, hidden } = matchKey(node, rows, key);
  return found.length === 1 && !hidden.length ? found[0] : undefined;
}

/** Whether all rows of a list have one value in a column, because of an `eq` filter or their link to the parent. */
function isFixedColumn({ selection, link }: PlanNode, name: string): boolean {
  if (link && !link.through && link.to.includes(name)) return true;
  return selection.conditions.some((condition) => isEqFilter(condition) && condition.field.id === name);
}

/**
 * Whether a list's rows have a key's value in a column that they don't show. Every row of
 * `ticket_tags?select=tag_id&ticket_id=eq.7` has the `ticket_id` of the key `{ ticket_id: 7, tag_id: 1 }`.
 */
function isImplied(node: PlanNode, checks: readonly Check[], key: Row, name: string): boolean {
  const readsColumn = ({ inputs }: Check) => inputs.some((input) => input.id === name || input === node);
  return isFixedColumn(node, name) && checks.filter(readsColumn).every((check) => check.test(key));
}

/** The rows of a list that a change is about, or `undefined` when that can't be told. */
export function locate(
  node: PlanNode,
  checks: readonly Check[],
  rows: readonly Row[],
  change: Change,
): readonly Row[] | undefined {
  const { key, isKeyGuessed, isManyRows } = change;
  const { found, hidden } = matchKey(node, rows, key);
  if (!found.length) return found;
  if (hidden.length) {
    if (passes(checks, key) === false) return [];
    if (!hidden.every((name) => isImplied(node, checks, key, name))) return undefined;
  }
  // Two rows under one key show that it is not unique after all.
  if (isKeyGuessed || (found.length > 1 && !isManyRows)) return undefined;
  return found;
}
