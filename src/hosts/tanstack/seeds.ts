// What a hook shows before its first read: `initialData` and `placeholderData`.

import type { Engine } from '../../engine/engine';
import { isEqual } from '../../engine/reading/keep-equal';

/** Passes a value, or whatever a function returns, through `map`. */
export function mapSeed(seed: unknown, map: (value: unknown) => unknown): unknown {
  return typeof seed === 'function' ? (...args: unknown[]) => map(seed(...args)) : map(seed);
}

/** Initial or placeholder data, unless it was there before the user changed. */
export const unlessLastUsers = (engine: Engine, seed: unknown): unknown =>
  mapSeed(seed, (value) => (engine.identity.owns(value) ? value : undefined));

/** A function that gives its last result again for an equal value. */
export function keepingEqualValues(): (value: unknown) => unknown {
  let kept: unknown;
  return (value) => {
    if (!isEqual(kept, value)) kept = value;
    return kept;
  };
}
