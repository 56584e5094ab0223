import { ANY_TABLE } from '../schema/lookup';
import type { Change } from './change';
import { checkGate, maintain } from './embeds';
import type { List } from './list';
import { covers, type Plan } from './plan';
import type { Context } from './verdict';

/**
 * What a result becomes after some changes. It does no I/O and edits none of its inputs but `context.doubts`.
 *
 * With no doubt, the outcome is what PostgREST would now return, and is `list` itself if nothing changed.
 * With one, the outcome is the likely result, and the query must be refetched.
 */
export function decide(plan: Plan, list: List, changes: readonly Change[], context: Context): List {
  const { root } = plan;
  const readable = changes.filter(({ table, op }) => {
    const opaque = table === ANY_TABLE || covers(plan.opaque, table);
    if (opaque) context.doubts.add(op === 'unknown' ? 'unknown-change' : 'opaque');
    return !opaque;
  });
  if (!readable.length) return list;
  for (const level of plan.levels) {
    if (level.gates) checkGate(level, root, list.rows, readable, context);
  }
  const own = readable.filter((change) => change.table === root.table);
  return maintain(root, list, readable, context, own);
}
