import type { Change } from '../../maintain/change';
import { isCount } from '../../maintain/plan-node';
import type { Context, RefetchReason } from '../../maintain/verdict';
import type { IndexedQuery } from '../indexing/indexed-query';
import type { QueryInfo } from '../indexing/query-info';
import { patchValue, stillFails } from './patch-value';

/** With only these doubts, the rows that a result holds are right, and something is missing from it. */
const isOnlyMissing = (doubt: RefetchReason) => doubt === 'refill' || doubt === 'count';

export interface PatchedQuery {
  /** Its next confirmed value. */
  readonly value: unknown;
  /** Set if it must be read again. */
  readonly reason?: RefetchReason;
  /** It is on screen, and was proven until some unknown changes came. Reading their rows may be enough. */
  readonly lacksOnlyRows?: boolean;
}

/** Applies changes to one query's confirmed value, and lowers its entry's trust if the result is a guess. */
export function patchQuery(
  { entry, info }: IndexedQuery,
  confirmed: unknown,
  changes: readonly Change[],
  context: Context,
): PatchedQuery {
  const failure = entry.slot.failure();
  const isFetching = entry.slot.isFetching();
  const wasProven = entry.trust === 'proven';
  const hasSettledOnError = !!failure && !isFetching && wasProven;
  if (hasSettledOnError && stillFails(info, failure, changes, context)) return { value: confirmed };

  const patched = patchValue(info, confirmed, changes, context);
  const doubts = [...patched.doubts];
  if (failure) doubts.push('no-data');
  // The host is fetching without the engine, as through a persister, and that reply will overwrite the value.
  if (isFetching && !entry.reading) doubts.push('race');
  // The patch may have copied a `comments(count)` from a write's reply. That count may include other writes still
  // in flight, so the value is treated as read just now, and their replies are not added to it a second time.
  if (patched.value !== confirmed && info.plan?.nodes.some(isCount)) entry.markReadNow();

  if (doubts.length) entry.distrust(doubts.every(isOnlyMissing) ? 'incomplete' : 'doubted');
  const awaitsRepair = entry.trust !== 'proven' && !entry.reading;
  const doubtsOnlyRows = doubts.length > 0 && doubts.every((doubt) => doubt === 'unknown-change');
  return {
    value: patched.value,
    reason: doubts[0] ?? (awaitsRepair ? 'no-data' : undefined),
    lacksOnlyRows: doubtsOnlyRows && wasProven && !entry.reading && entry.slot.isWatched(),
  };
}

/** The unknown changes that each leave a value in doubt. */
export const culpritsAmong = (
  changes: readonly Change[],
  info: QueryInfo,
  value: unknown,
  context: Context,
): Change[] =>
  changes.filter(
    (change) => change.op === 'unknown' && patchValue(info, value, [change], context).doubts.length,
  );
