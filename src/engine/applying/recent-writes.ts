// A load balancer may send a read to a replica that has yet to see our write. Such a reply shows a written row as it
// was before. The writes of the last few seconds are kept here, to tell.

import type { Change } from '../../maintain/change';
import { decide } from '../../maintain/decide';
import { checksOf, passes } from '../../maintain/filter';
import type { List } from '../../maintain/list';
import { matchKey, rowWithKey } from '../../maintain/locate';
import { includesTable } from '../../maintain/plan-node';
import { knownOf, listsOf } from '../../maintain/projection';
import { merge, type Row } from '../../maintain/row';
import type { Context } from '../../maintain/verdict';
import { ANY_TABLE } from '../../schema/lookup';
import { same } from '../../values';
import type { QueryInfo } from '../indexing/query-info';
import { overlapTest } from './echo';
import { listsIn } from './patch-value';
import { changedRowId } from './stacking';

/** After this long, a reply that disagrees with a write is taken to show someone else's later change. */
const MEMORY_MS = 3000;
/** Of a larger write, only so many rows are kept. Any one of them shows a replica's lag. */
const MAX_ROWS = 50;

interface WrittenRow {
  readonly latest: Change;
  /** What the row was before each recent write to it. */
  readonly earlier: readonly Row[];
  readonly until: number;
}

export class RecentWrites {
  private readonly rows = new Map<string, WrittenRow>();

  /** Notes a batch of changes. Only a write's own are kept. Any other means that earlier ones may no longer hold. */
  note(changes: readonly Change[], areOwn: boolean): void {
    if (!areOwn && !this.rows.size) return;
    for (const change of changes) {
      const isExact = change.op !== 'unknown' && !change.isManyRows && !change.isKeyGuessed;
      const id = changedRowId(change);
      const earlier = this.rows.get(id)?.earlier ?? [];
      const mayOverlap = overlapTest(change);
      for (const [otherId, { latest }] of this.rows) {
        if (change.table === ANY_TABLE || mayOverlap(latest)) this.rows.delete(otherId);
      }
      if (!areOwn || !isExact) continue;
      this.rows.set(id, {
        latest: change,
        earlier: [...earlier.slice(-4), change.before ?? {}],
        until: Date.now() + MEMORY_MS,
      });
      const [oldest] = this.rows.keys();
      if (oldest !== undefined && this.rows.size > MAX_ROWS) this.rows.delete(oldest);
    }
  }

  clear(): void {
    this.rows.clear();
  }

  /** Whether a reply shows any row as it was before a recent write. */
  areContradictedBy(info: QueryInfo, reply: unknown, context: Context): boolean {
    for (const [id, { until }] of this.rows) if (until < Date.now()) this.rows.delete(id);
    if (!this.rows.size) return false;
    const lists = listsIn(info, reply) ?? [];
    return [...this.rows.values()].some((written) =>
      lists.some((list) => isBehind(info, list, written, context)),
    );
  }
}

function isBehind(
  { plan, headers = '' }: QueryInfo,
  list: List,
  { latest, earlier }: WrittenRow,
  context: Context,
): boolean {
  const { table, op, key, after = {}, written = [] } = latest;
  if (!plan || includesTable(plan.opaque, table) || (latest.headers ?? headers) !== headers) return false;
  const shown = listsOf(plan.root, list.rows, table).flatMap(([node, rows]) => {
    const row = rowWithKey(node, rows, key);
    return row ? [knownOf(node, row)] : [];
  });
  if (op === 'delete') return shown.length > 0;

  // A third value is someone else's later edit, or a trigger's.
  const isOldValue = (name: string, value: unknown) =>
    value !== undefined &&
    after[name] !== undefined &&
    !same(value, after[name]) &&
    earlier.some((row) => same(row[name], value));
  if (shown.length) return shown.some((row) => written.some((name) => isOldValue(name, row[name])));

  // The reply lacks the row. That is a contradiction only if the row provably belongs in it.
  if (table !== plan.root.table) return false;
  const { root } = plan;
  const holdsEveryMatch = list.complete && !list.offset && list.limit > 0 && !root.isGrouped;
  const lacksKey = !matchKey(root, list.rows, key).found.length;
  if (holdsEveryMatch && lacksKey) return passes(checksOf(root), merge(key, after)) === true;
  const verdict = decide(plan, { ...list, count: null }, [{ ...latest, since: undefined }], context);
  return verdict.verdict === 'patch' && !!rowWithKey(plan.root, verdict.list.rows, key);
}
