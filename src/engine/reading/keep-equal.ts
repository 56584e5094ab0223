import { isPlain } from './share';
import { isPending } from '../../maintain/pending';

/** Whether two values hold the same arrays, plain objects and primitives, with the same rows pending. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, i) => isEqual(item, b[i]));
  if (!isPlain(a) || !isPlain(b)) return false;
  for (const name in a) {
    if (!(name in b) || !isEqual(a[name], b[name])) return false;
  }
  return Object.keys(a).length === Object.keys(b).length && isPending(a) === isPending(b);
}

function keepParts(old: unknown, next: unknown): unknown {
  if (isEqual(old, next)) return old;
  // An item is kept whole or not at all, so that a row that has only moved keeps its identity.
  if (Array.isArray(old) && Array.isArray(next))
    return next.map((item, i) => (isEqual(old[i], item) ? old[i] : item));
  if (!isPlain(old) || !isPlain(next) || isPending(next)) return next;
  const kept = { ...next };
  for (const name of Object.keys(next)) kept[name] = keepParts(old[name], next[name]);
  return kept;
}

/** `old` if it equals `next`. Otherwise `next`, with those parts of `old` that equal its own. */
export function keepEqual(old: unknown, next: unknown): unknown {
  try {
    return keepParts(old, next);
  } catch {
    // Values with cycles, such as a tree whose nodes name their parents, overflow the stack.
    return next;
  }
}
