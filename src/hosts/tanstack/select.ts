// `select` for TanStack's own hooks, where it takes the whole cached value.

import { perOwner } from '../../engine/per-owner';
import { copyForApp } from '../../engine/reading/copy';
import { keepEqual } from '../../engine/reading/keep-equal';

type Select = (value: unknown) => unknown;

const selected = /* @__PURE__ */ new WeakSet<object>();

/** A `select` that works on a copy. There is one for each function, since TanStack runs a new one again. */
const onCopy = /* @__PURE__ */ perOwner((select: Select): Select => (value) => {
  const result = select(copyForApp(value));
  if (result && typeof result === 'object') selected.add(result);
  return result;
});

/** TanStack calls this for cached values too, which must be stored as the engine made them. */
const structuralSharing = (old: unknown, next: unknown) =>
  selected.has(next as object) ? keepEqual(old, next) : next;

/** Options under which the app's `select` can't damage the cache, and an equal result keeps its identity. */
export function selectOptions(given: { select?: unknown } | undefined): object | undefined {
  if (typeof given?.select !== 'function') return undefined;
  return { select: onCopy(given.select as Select), structuralSharing };
}
