// SWR answers a read from `preload` or `cacheData` without calling the hook's fetcher. That answer may be older
// than a write that the engine has applied since.

import type { Engine } from '../../engine/engine';
import type { Entry } from '../../engine/reading/entry';

/** The entries whose own read has just ended, until SWR reports its success. */
const justRead = /* @__PURE__ */ new WeakSet<Entry>();

/** Tells the engine of each successful read of a key that was not its own. */
export function watchForPreloads(engine: Engine, id: string | null) {
  const findEntry = () => (id ? engine.entries.get(id) : undefined);
  return {
    async ownRead<Value>(read: Promise<Value>): Promise<Value> {
      const value = await read;
      const entry = findEntry();
      if (entry) justRead.add(entry);
      return value;
    },
    onSuccess(): void {
      const entry = findEntry();
      if (!entry || justRead.delete(entry)) return;
      // Adopting a value may refetch. If the age was unknown already, a middleware may be answering every read,
      // so the value is left alone to avoid a loop.
      if (!entry.asOf) return;
      // SWR stores the value once this callback has returned.
      void Promise.resolve().then(() => engine.adopt(entry));
    },
  };
}
