// A change to a row that the list does not hold. Three questions are settled in turn:
//
//     membership   Did the row match before, and does it now?
//     placement    Does it enter the window, or shift the rows before the window?
//     count        Does the number of matching rows change?

import type { Draft } from './draft';
import { placeOf, sortInputs, type Place } from './order';
import { enteringRow } from './result-row';
import { merge, type Row } from './row';
import type { RowDiff } from './row-diff';

/** `undefined` stands for unknown. */
interface Membership {
  readonly matchedBefore: boolean | undefined;
  readonly matchesNow: boolean | undefined;
  /** `matchesNow`, or a guess at it. */
  readonly likelyMatches: boolean;
}

/** Where a row is, compared with the window. */
type Side = 'before' | 'inside' | 'after';

export function applyToUnheldRow(draft: Draft, diff: RowDiff): void {
  const isKept = diff.keepsMembership(draft.checks);
  if (isKept && leavesListAlone(draft, diff)) return;

  const wasWhole = draft.isWhole;
  let membership = membershipOf(draft, diff, isKept);
  let isYetToCount = wasWhole || draft.wasReadBefore(diff.change);
  if (!draft.limit) {
    // A count of 0 showed that no row matched, and that may no longer be so.
    if (membership.matchesNow !== false) draft.complete = false;
  } else if (place(draft, diff, membership) === 'inside' && membership.matchesNow) {
    // The row belongs in the window, and the list lacked it. So the list was read before the change.
    isYetToCount = true;
    if (hadSameSortKey(diff)) membership = { ...membership, matchedBefore: false };
  }
  // An edit that keeps the row's membership keeps the count, unless a whole list turns out to have lacked the row.
  if (!isKept || wasWhole) adjustCount(draft, diff, membership, isYetToCount);
}

/** For an edit that keeps the row's membership: whether the row also stays where it was, outside the list. */
function leavesListAlone(draft: Draft, diff: RowDiff): boolean {
  const { isManyRows, pending } = diff.change;
  // A pending edit of a row that a whole list lacks must not add it: the row may not exist at all.
  if (draft.isWhole && pending) return true;
  // A confirmed row does exist. If it matches, the list is out of date, so the caller goes on to test and place it.
  if (draft.isWhole && !isManyRows) return false;
  return diff.keepsSortKey();
}

function membershipOf(draft: Draft, diff: RowDiff, isKept: boolean): Membership {
  const { checks } = draft;
  let matchedBefore = draft.isWhole ? false : diff.matchedBefore(checks);
  let matchesNow = diff.matchesNow(checks);
  if (isKept) matchesNow ??= matchedBefore;

  if (diff.change.isManyRows) {
    // A foreign key's action may have met any number of rows, or none.
    if (matchedBefore) matchedBefore = undefined;
    if (matchesNow) matchesNow = undefined;
    return { matchedBefore, matchesNow, likelyMatches: false };
  }
  const likelyMatches =
    matchesNow ?? checks.every((check) => check.test(diff.after) ?? check.guess?.(diff.after));
  return { matchedBefore, matchesNow, likelyMatches };
}

/** Which side of the window a place is on, if that is certain. */
function sideOf({ rows, offset, complete }: Draft, { at, isTie, doubt }: Place): Side | undefined {
  // Among rows that tie, Postgres may put this one anywhere.
  if (doubt || (isTie && offset)) return undefined;
  if (offset && at === 0) return 'before';
  if (at < rows.length || complete) return 'inside';
  return isTie ? undefined : 'after';
}

/** The row's values to sort by. A temporary id says nothing of where the real one will sort. */
function sortableValues({ after, change }: RowDiff): Row {
  const temporary = change.pending?.unkeyed?.temporary;
  return temporary?.length
    ? merge(after, Object.fromEntries(temporary.map((name) => [name, undefined])))
    : after;
}

/** Puts the row in the list if it belongs there, and gives its side. A row that doesn't match counts as `after`. */
function place(
  draft: Draft,
  diff: RowDiff,
  { matchedBefore, matchesNow, likelyMatches }: Membership,
): Side | undefined {
  const { node, rows, offset, complete } = draft;
  const mayHaveBeenBefore = offset > 0 && matchedBefore !== false;
  const oldSide = mayHaveBeenBefore ? sideOf(draft, placeOf(node, rows, diff.before)) : 'after';
  const newPlace = matchesNow === false ? undefined : placeOf(node, rows, sortableValues(diff));
  const newSide = newPlace ? sideOf(draft, newPlace) : 'after';

  if (matchesNow === undefined && newSide !== 'after') draft.doubtMembership(diff);
  if (newPlace && !newSide) draft.doubt(newPlace.doubt ?? 'tie');
  // A row that joins or leaves those before the window shifts the window by one.
  const staysBefore = matchedBefore && matchesNow && oldSide === 'before' && newSide === 'before';
  if ((oldSide !== 'after' || newSide === 'before') && !staysBefore) draft.doubt('window');

  if (newPlace && likelyMatches) {
    const isInWindow = (newPlace.at > 0 || !offset) && (newPlace.at < rows.length || complete);
    const row = isInWindow ? enteringRow(draft, diff) : undefined;
    if (row) draft.insert(newPlace.at, row);
  }
  return newSide;
}

/** Whether the row sorted in the same place before. Then, had it matched, the list would have held it. */
const hadSameSortKey = (diff: RowDiff): boolean =>
  sortInputs(diff.node).every((input) => input.id in diff.change.key || diff.isUnchanged(input));

/** `isYetToCount` says that the count surely doesn't include the change already. */
function adjustCount(draft: Draft, diff: RowDiff, membership: Membership, isYetToCount: boolean): void {
  const { matchedBefore, matchesNow, likelyMatches } = membership;
  if (draft.count === null || (matchedBefore !== undefined && matchedBefore === matchesNow)) return;

  if (matchesNow === undefined) draft.doubtMembership(diff);
  else if (matchedBefore === undefined) draft.doubt(draft.node.parent ? 'embed' : 'count');
  else if (!isYetToCount) draft.doubt('race');

  const { pending } = diff.change;
  const shouldCount = pending ? !pending.counted : isYetToCount;
  if (matchedBefore === undefined || !shouldCount) return;
  // When it is unknown whether the row matches, a guess may add it to the count, but never takes it away.
  const countsNow = matchesNow ?? (likelyMatches || matchedBefore);
  draft.count += Number(countsNow) - Number(matchedBefore);
}
