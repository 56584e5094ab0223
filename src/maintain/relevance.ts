// A query that can't be patched, such as a function's, is refetched only for the changes that may alter it.

import type { Change } from './change';
import { checksOf } from './filter';
import { includesTable, type Plan } from './plan-node';
import { RowDiff } from './row-diff';
import { keepsWhatIsShown } from './unknown-rows';

/** An integer, a uuid in lower case, or a boolean: values that are equal only if they are spelled the same. */
const ONE_SPELLING = /^(0|-?[1-9]\d*|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|true|false)$/;

/** Whether the argument of a call surely differs from a column's value. */
function differs(argument: unknown, value: unknown): boolean {
  if (typeof argument !== 'string' && typeof argument !== 'number' && typeof argument !== 'boolean')
    return false;
  const [given, stored] = [`${argument}`, `${value}`];
  if (ONE_SPELLING.test(stored))
    return ONE_SPELLING.test(given) && given !== stored && isOneKind(given, stored);
  return given.trim().toLowerCase() !== stored.trim().toLowerCase();
}

/** `1` is one way to write `true`. */
const isOneKind = (a: string, b: string): boolean => /^(true|false)$/.test(a) === /^(true|false)$/.test(b);

/** Whether a change to one of a query's tables provably leaves the query as it is, whatever rows it holds. */
export function isIrrelevant(plan: Plan, change: Change): boolean {
  const { table, args = {} } = change;
  const isOtherCall = Object.entries(args).some(([name, value]) => differs(plan.args?.[name], value));
  if (isOtherCall && table === plan.call) return true;
  if (!plan.opaque.has(table) || includesTable(plan.unread, table)) return false;

  return plan.nodes.every((node) => {
    if (node.link?.through?.table === table) return false;
    if (node.table !== table) return true;
    const diff = new RowDiff(node, change);
    const keepsLink = !node.link || node.link.to.every((name) => change.untouched?.(name));
    return keepsLink && diff.keepsMembership(checksOf(node)) && keepsWhatIsShown(diff);
  });
}
