import { merge, sameKey, type Change } from '../maintain/change';
import { ANY_TABLE } from '../schema/lookup';
import { same } from '../values';

/** Gives a test of whether another change might be about the same row as `change`. */
export function overlapTest(change: Change): (other: Change) => boolean {
  const known = merge(change.before, change.after, change.key);
  return ({ table, key }) => {
    if (table !== change.table) return table === ANY_TABLE;
    return Object.keys(key).every((name) => known[name] === undefined || sameKey(known[name], key[name]));
  };
}

/** Whether a Realtime event shows the same outcome as a write's reply, in every column that both have. */
export function isEcho(event: Change, write: Change): boolean {
  if (event.op === 'unknown' || event.many || !overlapTest(write)(event)) return false;
  if (event.op === 'delete' || write.op === 'delete') return event.op === write.op;
  const { after = {} } = event;
  const shared = Object.keys(write.after ?? {}).filter(
    (name) => name[0] !== '\0' && after[name] !== undefined,
  );
  // With none of the written columns to go by, any other event on the row would pass.
  const isTelling = (write.written ?? []).every((name) => shared.includes(name));
  return isTelling && shared.every((name) => same(after[name], write.after![name]));
}
