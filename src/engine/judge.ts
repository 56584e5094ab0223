import type { SupafreshError } from '../errors/error';
import type { Change } from '../maintain/change';
import { decide } from '../maintain/decide';
import type { List } from '../maintain/list';
import { covers } from '../maintain/plan';
import type { Context } from '../maintain/verdict';
import { ANY_TABLE } from '../schema/lookup';
import type { Profile } from './profile';

/** Runs `decide` on each list in a cached value. Returns the value itself when nothing in it changed. */
export function judge(
  profile: Profile,
  value: unknown,
  changes: readonly Change[],
  context: Context,
): unknown {
  const { plan, shape, headers = '' } = profile;
  const { doubts } = context;
  try {
    const lists = value === undefined ? undefined : shape?.split(value);
    if (!plan || !lists) {
      const opaque = !plan || changes.some((change) => covers(plan.opaque, change.table));
      doubts.add(opaque && value !== undefined ? 'opaque' : 'no-data');
      return value;
    }
    // A policy may read a header, and show this query other rows than the write saw.
    if (changes.some((change) => (change.headers ?? headers) !== headers)) doubts.add('headers');
    const next = lists.map((list) => decide(plan, list, changes, context));
    if (next.every((list, i) => list === lists[i])) return value;
    const joined = shape!.join(value, next);
    if (joined === undefined) doubts.add('single');
    return joined ?? value;
  } catch {
    // The host's cache is open to anyone, so it may hold anything under our key.
    doubts.add('no-data');
    return value;
  }
}

/** Whether a query whose last read failed would fail again after these changes. */
export function stillFails(
  { plan }: Profile,
  failure: unknown,
  changes: readonly Change[],
  context: Context,
): boolean {
  const { code = '', status } = failure as Partial<SupafreshError>;
  if (!plan || changes.some(({ table }) => table === ANY_TABLE || covers(plan.opaque, table))) return false;
  // The query itself is at fault.
  if (status !== 406) return /^(42|PGRST[12])/.test(code) && code !== '42501';
  // `single()` fails for as long as the number of rows stays.
  const tally: List = { rows: [], count: 2, offset: 0, limit: 0, complete: false };
  const trial = { ...context, doubts: new Set<never>() };
  return decide(plan, tally, changes, trial).count === tally.count && !trial.doubts.size;
}
