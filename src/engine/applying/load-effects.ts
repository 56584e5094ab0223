// The code that follows triggers, cascades and views is fetched when a schema file is given, so an app with no file
// never loads it. It nearly always comes before the first write. A change that comes first leads to refetches.

import type * as SchemaEffects from './schema-effects';

type Effects = typeof SchemaEffects;

let loaded: Effects | undefined;

export const loadedEffects = (): Effects | undefined => loaded;

/** Gives nothing if the code can't be fetched. The next call tries again. */
export async function loadEffects(): Promise<Effects | undefined> {
  loaded ??= await import('./schema-effects').catch(() => undefined);
  return loaded;
}
