import { merge, sameKey, type Change } from '../maintain/change';
import { ANY_TABLE } from '../schema/lookup';
import { same } from '../values';

/** Whether `other` might be about the row that `change` is about. */
export function mayOverlap(other: Change, change: Change): boolean {
  if (other.table !== change.table) return other.table === ANY_TABLE;
  const known = merge(change.before, change.after, change.key);
  return Object.entries(other.key).every(
    ([name, value]) => known[name] === undefined || sameKey(known[name], value),
  );
}

/** Whether a Realtime event shows the same outcome as a write's reply, in every column that both have. */
export function isEcho(event: Change, write: Change): boolean {
  if (event.op === 'unknown' || event.many || !mayOverlap(event, write)) return false;
  if (event.op === 'delete' || write.op === 'delete') return event.op === write.op;
  const { after = {} } = event;
  const shared = Object.keys(write.after ?? {}).filter(
    (name) => name[0] !== '\0' && after[name] !== undefined,
  );
  // With none of the written columns to go by, any other event on the row would pass.
  const isTelling = (write.written ?? []).every((name) => shared.includes(name));
  return isTelling && shared.every((name) => same(after[name], write.after![name]));
}
