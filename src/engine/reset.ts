import type { Engine } from './engine';

/** Records who is signed in. If that is someone else now, drops everything. Returns whether it did. */
export function setUser(engine: Engine, user: string | null): boolean {
  const previous = engine.user;
  engine.user = user;
  // The first news of a session is no change: what the server rendered for it stays.
  if (previous === undefined || previous === user) return false;

  const entries = [...engine.entries.values()];
  // Asking ties each value to the user who is leaving, so that a copy held elsewhere is refused later.
  for (const entry of entries) engine.isCurrent(entry.slot.get());
  engine.epoch++;
  engine.keeper?.reset();
  engine.batch(() => {
    for (const entry of entries) {
      Object.assign(entry, { trust: 'none', reading: undefined, wanted: undefined });
      entry.slot.clear();
      engine.touch(entry);
    }
  });
  return true;
}
