import { ANY_TABLE } from '../schema/lookup';
import type { Change } from './change';
import { checksOf } from './filter';
import { mayChangeJoins } from './joins';
import type { List } from './list';
import { patchList } from './patch-list';
import { includesTable, type Plan } from './plan-node';
import type { Context, ListVerdict, Run } from './verdict';

/**
 * What a result becomes after some changes. It does no I/O, and edits none of its arguments.
 *
 *     keep      nothing changed, and `list` is the one that was given
 *     patch     `list` is what PostgREST would now return
 *     refetch   `list` is only the likely result, and `doubts` say why
 */
export function decide(plan: Plan, list: List, changes: readonly Change[], context: Context): ListVerdict {
  const { root } = plan;
  const run: Run = {
    readAt: context.readAt,
    maxRows: context.maxRows,
    tables: context.tables,
    doubts: new Set(),
  };
  const understood: Change[] = [];
  for (const change of changes) {
    const isOpaque = change.table === ANY_TABLE || includesTable(plan.opaque, change.table);
    if (isOpaque) run.doubts.add(change.op === 'unknown' ? 'unknown-change' : 'opaque');
    else understood.push(change);
  }

  let patched = list;
  if (understood.length) {
    if (mayChangeJoins(plan, list.rows, understood, context)) run.doubts.add('join');
    const own = understood.filter((change) => change.table === root.table);
    patched = patchList(root, list, checksOf(root), { all: understood, own }, run);
  }
  if (run.doubts.size) return { verdict: 'refetch', list: patched, doubts: [...run.doubts] };
  return { verdict: patched === list ? 'keep' : 'patch', list: patched, doubts: [] };
}
