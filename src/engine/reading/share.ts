import { isPending, markPending } from '../../maintain/pending';

type Plain = Record<string, unknown>;

export const isPlain = (value: unknown): value is Plain =>
  !!value && typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype;

/** What pairs an old item of a list with a new one: its `id`, or else its whole content. */
const identityOf = (item: unknown) => (isPlain(item) ? (item.id ?? JSON.stringify(item)) : item);

/** `old` if it has the very same members as `built`. Otherwise `built`, with the pending mark of `next`. */
function reuseIfEqual(old: object, built: object, next: unknown): object {
  const members = Object.entries(built);
  const isEqual =
    isPending(old) === isPending(next) &&
    members.length === Object.keys(old).length &&
    members.every(([name, member]) => name in old && member === (old as Plain)[name]);
  if (isEqual) return old;
  return isPending(next) ? markPending(built) : built;
}

/**
 * `next`, built from the parts of `old` that equal its own. Rows are paired by id or content, not by position,
 * so that a row keeps its identity when others come and go.
 */
export function share<Value>(old: unknown, next: Value): Value {
  if (old === next) return next;
  if (Array.isArray(old) && Array.isArray(next)) {
    // Most often a list only grows, or changes near its end.
    let head = 0;
    while (head < next.length && head < old.length && next[head] === old[head]) head++;
    const oldItems = new Map(old.slice(head).map((item) => [identityOf(item), item]));
    const rest = next
      .slice(head)
      .map((item, i) => share(oldItems.get(identityOf(item)) ?? old[head + i], item));
    const isEqual = old.length === next.length && rest.every((item, i) => item === old[head + i]);
    return (isEqual ? old : next.slice(0, head).concat(rest)) as Value;
  }
  if (isPlain(old) && isPlain(next)) {
    const members = Object.entries(next).map(([name, member]) => [name, share(old[name], member)]);
    return reuseIfEqual(old, Object.fromEntries(members), next) as Value;
  }
  return next;
}
