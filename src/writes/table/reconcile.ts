import { isEcho, overlapTest } from '../../engine/applying/echo';
import { unknownChange, type Change } from '../../maintain/change';
import { omit } from '../../maintain/row';
import { isEmbedId } from '../../query/ids';

/** Past this many pairs of changes to compare, one refetch costs less. */
const MAX_PAIRS = 100_000;

export interface Reconciled {
  readonly changes: Change[];
  /** Those whose Realtime echo is yet to come. */
  readonly unechoed: Change[];
}

function withoutEmbeds(change: Change): Change {
  const [before, after] = [change.before, change.after].map((row) => row && omit(row, isEmbedId));
  return { ...change, before, after };
}

/**
 * Squares a reply with the changes that landed while it was on its way, and whose order against it is unknown.
 *
 *     write  ├───────────────┤     the event is the write's echo: the cache has it already
 *     event        ●               any other change to the row: show the reply, and refetch
 *
 * An embed in the reply, or in the cached row from before it, may or may not show those changes, or the other requests of a write that `isSplit`.
 */
export function reconcile(
  replied: readonly Change[],
  concurrent: readonly Change[],
  isSplit: boolean,
): Reconciled {
  const mayBeBehind = isSplit || concurrent.length > 0;
  const trimmed = (change: Change) => (mayBeBehind ? withoutEmbeds(change) : change);
  const [first] = replied;
  if (first && replied.length * concurrent.length > MAX_PAIRS)
    return { changes: [...replied.map(trimmed), unknownChange(first.table)], unechoed: [] };

  const changes: Change[] = [];
  const unechoed: Change[] = [];
  for (const change of replied) {
    if (change.op === 'unknown' || change.isKeyGuessed) {
      changes.push(change);
      continue;
    }
    const rivals = concurrent.length ? concurrent.filter(overlapTest(change)) : [];
    // Only an event has no `since`.
    if (rivals.some((other) => other.since === undefined && isEcho(other, change))) continue;
    changes.push(trimmed(change));
    if (rivals.length) changes.push({ ...unknownChange(change.table), key: change.key });
    else unechoed.push(change);
  }
  return { changes, unechoed };
}
