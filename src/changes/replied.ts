// Applies what a write's reply showed, when the cache had no say in what that reply holds.

import type { ChangeApplier } from '../engine/applying/applier';
import { patchValue } from '../engine/applying/patch-value';
import type { Change } from '../maintain/change';
import { mayAlter, mayBe } from '../maintain/effects/facts';
import type { RefetchReason } from '../maintain/verdict';
import { reconcile } from '../writes/table/reconcile';
import { unknownChangesOf, whereToLook, widened } from './reach';
import { statedKeysOf } from './receive';
import { MAX_ROWS } from './wire';

/** The doubts that knowing more of a row can settle. */
const CURABLE: readonly RefetchReason[] = ['missing-column', 'filter', 'sort-column'];

const givesRow = ({ op }: Change): boolean => op !== 'unknown' && op !== 'delete';

/**
 * Whether it takes fewer requests to read the changed rows than to patch from what is known of them. A patch has each
 * query that lacks a column refetched. A read by key serves them all, but can't tell a count what the row was before.
 */
function isCheaperToRead(applier: ChangeApplier, changes: readonly Change[]): boolean {
  const { engine, index } = applier;
  if (changes.length > MAX_ROWS) return false;
  index.sync();
  let saved = 0;
  for (const [{ entry, info }, reaching] of index.reach(changes)) {
    if (entry.trust !== 'proven' || !entry.slot.isWatched()) continue;
    const confirmed = engine.confirmed(entry);
    const { value, doubts } = patchValue(info, confirmed, reaching, applier.contextFor(entry.readAt));
    if (info.countsUncachedRows) saved -= Number(!doubts.length && value !== confirmed);
    else saved += Number(doubts.length > 0 && doubts.every((doubt) => CURABLE.includes(doubt)));
  }
  return saved > 1;
}

/** A write by `owner = 1` may have met a row that a concurrent update has since moved to a list of another owner. */
function allowingForMoves(applier: ChangeApplier, change: Change, concurrent: readonly Change[]): Change {
  if (change.op !== 'unknown') return change;
  const updates = concurrent.filter((other) => other.table === change.table && mayBe(other, 'update'));
  if (!updates.length) return change;
  const keys = statedKeysOf(applier, change.table);
  return widened(
    change,
    (column) => !keys.includes(column) && updates.some((other) => mayAlter(other, column)),
  );
}

/**
 * The changes to apply for a reply, such that its Realtime echo counts once. `concurrent` are those that have reached
 * the cache since the write left, whose order against it is unknown.
 */
export function squareReply(
  applier: ChangeApplier,
  replied: readonly Change[],
  concurrent: readonly Change[],
): Change[] {
  const { changes, unechoed } = reconcile(
    replied.map((change) => allowingForMoves(applier, change, concurrent)),
    concurrent,
    false,
  );
  for (const listener of applier.onReply) listener(unechoed);
  if (!changes.some(givesRow) || !isCheaperToRead(applier, changes)) return changes;
  const { schema } = applier.engine.settings;
  return changes.flatMap((change) =>
    givesRow(change) ? unknownChangesOf(whereToLook(change), schema) : change,
  );
}
