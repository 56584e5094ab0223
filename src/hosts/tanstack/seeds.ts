// What a hook shows before its first read: `initialData` and `placeholderData`.

import { useMemo } from 'react';
import type { Engine } from '../../engine/engine';
import { isEqual } from '../../engine/reading/keep-equal';

/** Passes a value, or whatever a function returns, through `map`. */
function mapSeed(seed: unknown, map: (value: unknown) => unknown): unknown {
  return typeof seed === 'function' ? (...args: unknown[]) => map(seed(...args)) : map(seed);
}

/** Initial or placeholder data, unless it was there before the user changed. */
export const unlessLastUsers = (engine: Engine, seed: unknown): unknown =>
  mapSeed(seed, (value) => (engine.identity.owns(value) ? value : undefined));

/** A function that gives its last result again for an equal value. */
function createKeeper(): (value: unknown) => unknown {
  let kept: unknown;
  return (value) => {
    if (!isEqual(kept, value)) kept = value;
    return kept;
  };
}

/**
 * `placeholderData` for TanStack. An inline one is new on each render, and structural sharing, which would keep
 * its identity, is off for our queries.
 */
export function usePlaceholder(engine: Engine, placeholder: unknown): unknown {
  const { epoch } = engine.identity;
  // Each user gets a new one, since an equal value of the last user's would be hidden.
  // oxlint-disable-next-line react/exhaustive-deps
  const keep = useMemo(() => createKeeper(), [engine, epoch]);
  return useMemo(() => mapSeed(unlessLastUsers(engine, placeholder), keep), [engine, placeholder, keep]);
}
