import type { Change } from '../../maintain/change';
import { merge, sameKey } from '../../maintain/row';
import { isColumnId } from '../../query/ids';
import { ANY_TABLE } from '../../schema/lookup';
import { same } from '../../values';

/** Gives a test of whether another change might be about the same row as `change`. */
export function overlapTest(change: Change): (other: Change) => boolean {
  const sides = [merge(change.before, change.key), merge(change.before, change.after, change.key)];
  return ({ table, key }) => {
    if (table !== change.table) return table === ANY_TABLE;
    return sides.some((known) =>
      Object.keys(key).every((name) => known[name] === undefined || sameKey(known[name], key[name])),
    );
  };
}

/** Whether a Realtime event shows the same outcome as a write's reply, in every column that both have. */
export function isEcho(event: Change, write: Change): boolean {
  if (event.op === 'unknown' || event.isManyRows || !overlapTest(write)(event)) return false;
  if (event.op === 'delete' || write.op === 'delete') return event.op === write.op;
  const { after: heard = {} } = event;
  const { after: replied = {}, written = [] } = write;
  const shared = Object.keys(replied).filter((id) => isColumnId(id) && heard[id] !== undefined);
  // Without the written columns to compare, any other event on the row would pass for the echo.
  const hasWrittenColumns = written.every((name) => shared.includes(name));
  return hasWrittenColumns && shared.every((name) => same(heard[name], replied[name]));
}
