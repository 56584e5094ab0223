// Over its quota, Realtime drops changes and tells nobody. Events have no sequence number either, so a gap can't be
// seen. A followed query is therefore read again when it has gone unread for a while.

import type { Engine } from '../engine/engine';
import type { Entry } from '../engine/reading/entry';
import { letProcessExit } from '../engine/timers';

/** The longest that a dropped change leaves a query wrong, unless the app says otherwise. */
const DEFAULT_RECHECK_MS = 60_000;

const isHidden = () => typeof document !== 'undefined' && document.visibilityState === 'hidden';

/** Keeps reading the watched ones among some entries, until the returned function is called. */
export function keepRechecking(engine: Engine, findEntries: () => Iterable<Entry>): () => void {
  const period = () => engine.settings.realtime?.recheckMs ?? DEFAULT_RECHECK_MS;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function recheck(): void {
    if (isHidden()) return;
    for (const entry of findEntries()) {
      const isDue = Date.now() - entry.asOf >= period() / 2 || !!entry.slot.failure();
      if (!isDue || entry.slot.isFetching() || !entry.slot.isWatched()) continue;
      entry.distrust();
      entry.repair();
    }
  }

  // A query is due after half the period, and is looked at twice in each. Jitter keeps clients from reading together.
  function schedule(): void {
    if (period() === Infinity) return;
    timer = setTimeout(
      () => {
        recheck();
        schedule();
      },
      period() * (0.4 + Math.random() / 10),
    );
    letProcessExit(timer);
  }

  schedule();
  globalThis.document?.addEventListener?.('visibilitychange', recheck);
  return () => {
    clearTimeout(timer);
    globalThis.document?.removeEventListener?.('visibilitychange', recheck);
  };
}
