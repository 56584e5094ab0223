// `decide` works on one list. This runs it on a whole cached value, which may hold several, or none.

import type { SupafreshError } from '../../errors/error';
import { reportFault } from '../../errors/fault';
import type { Change } from '../../maintain/change';
import { decide } from '../../maintain/decide';
import { countOnly, type List } from '../../maintain/list';
import { includesTable } from '../../maintain/plan-node';
import type { Context, RefetchReason } from '../../maintain/verdict';
import { ANY_TABLE } from '../../schema/lookup';
import { ownerOf } from '../identity/identity';
import type { QueryInfo } from '../indexing/query-info';

export interface Patched {
  /** The value that was given, if nothing in it changed. */
  readonly value: unknown;
  /** With any, `value` is only the likely result. */
  readonly doubts: readonly RefetchReason[];
}

/** The host's cache is open to the app, so it may hold anything under our key. */
export function listsIn({ shape }: QueryInfo, value: unknown): readonly List[] | undefined {
  try {
    return value === undefined ? undefined : shape?.split(value);
  } catch {
    return undefined;
  }
}

/** A patched value stays its owner's. A paged one is built anew, without the stamp. */
function withOwnerOf(old: unknown, patched: unknown): unknown {
  const owner = ownerOf(old);
  return owner === ownerOf(patched) ? patched : { ...(patched as object), owner };
}

const holdsOnlyRows = ({ rows }: List) => rows.every((row) => !!row && typeof row === 'object');

export function patchValue(
  info: QueryInfo,
  value: unknown,
  changes: readonly Change[],
  context: Context,
): Patched {
  const { plan, shape, headers = '' } = info;
  const lists = listsIn(info, value);
  if (!plan || !shape || !lists) {
    const isOpaque = !plan || changes.some((change) => includesTable(plan.opaque, change.table));
    return { value, doubts: [isOpaque && value !== undefined ? 'opaque' : 'no-data'] };
  }

  try {
    // A policy may read a header, and show this query other rows than the write saw. Those are not shown even as a
    // guess, unless they are on screen already as an optimistic write.
    const hasOtherHeaders = (change: Change) => (change.headers ?? headers) !== headers;
    const showable = changes.filter(
      (change) => !hasOtherHeaders(change) || change.op === 'delete' || change.findRow,
    );
    const verdicts = lists.map((list) => decide(plan, list, showable, context));
    const doubts: RefetchReason[] = [];
    for (const verdict of verdicts) doubts.push(...verdict.doubts);
    if (changes.some(hasOtherHeaders)) doubts.unshift('headers');
    if (verdicts.every(({ list }, i) => list === lists[i])) return { value, doubts };
    const patched = shape.join(
      value,
      verdicts.map(({ list }) => list),
    );
    return patched === undefined
      ? { value, doubts: [...doubts, 'single'] }
      : { value: withOwnerOf(value, patched), doubts };
  } catch (error) {
    if (lists.every(holdsOnlyRows)) reportFault(error);
    return { value, doubts: ['no-data'] };
  }
}

/** Errors in the query itself, such as an unknown column. A missing right, 42501, may come with a write. */
const FAULTY_QUERY = /^(42(?!501$)|PGRST[12])/;

/** Whether a query whose last read failed would fail again after some changes. */
export function stillFails(
  { plan }: QueryInfo,
  failure: unknown,
  changes: readonly Change[],
  context: Context,
): boolean {
  const { code = '', status } = failure as Partial<SupafreshError>;
  if (!plan || changes.some(({ table }) => table === ANY_TABLE || includesTable(plan.opaque, table)))
    return false;
  if (status !== 406) return FAULTY_QUERY.test(code);
  // `single()` fails for as long as the number of rows stays. Any number but 0 serves to find out whether it does.
  const before = countOnly(2);
  const { verdict, list } = decide(plan, before, changes, context);
  return verdict !== 'refetch' && list.count === before.count;
}
