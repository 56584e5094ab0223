import { isPending, markPending } from '../maintain/pending';

type Plain = Record<string, unknown>;

const isPlain = (value: unknown): value is Plain =>
  !!value && typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype;

const identity = (item: unknown) => (isPlain(item) ? (item.id ?? JSON.stringify(item)) : item);

/**
 * `next`, built from the parts of `old` that equal its own. Rows are paired by id or content, not by position,
 * so that a row keeps its identity when others come and go.
 */
export function share<Value>(old: unknown, next: Value): Value {
  if (old === next) return next;
  let shared: object;
  if (Array.isArray(old) && Array.isArray(next)) {
    const byIdentity = new Map(old.map((item) => [identity(item), item]));
    shared = next.map((item, i) => share(byIdentity.get(identity(item)) ?? old[i], item));
  } else if (isPlain(old) && isPlain(next)) {
    shared = Object.fromEntries(Object.entries(next).map(([name, item]) => [name, share(old[name], item)]));
  } else return next;

  const entries = Object.entries(shared);
  const equal =
    isPending(old) === isPending(next) &&
    entries.length === Object.keys(old).length &&
    entries.every(([name, item]) => name in old && item === (old as Plain)[name]);
  return (equal ? old : isPending(next) ? markPending(shared) : shared) as Value;
}
