import { present } from '../errors/invariant';
import type { Entry, Store } from './store';
import type { Bump, Dependency } from './table-index';

/** What to look for in the cache, and how old an answer the caller accepts. */
export interface Lookup {
  readonly key: string;
  /** Where an earlier release would have stored the entry, if not under `key`. Nothing is written there. */
  readonly releasedKey?: string;
  readonly dependencies: readonly Dependency[];
  /** The greatest age, in milliseconds, at which an entry counts as fresh. */
  readonly fresh: number;
  /** The greatest age at which it may be served at all. */
  readonly stale: number;
}

/** What the stores hold for a lookup. */
export interface Found {
  /** Absent while the indexes can't be read. Invalidations would go unnoticed, so nothing is served or stored. */
  readonly stamp?: string;
  readonly entry?: Entry;
  readonly isFresh?: boolean;
}

const keysOf = ({ key, releasedKey }: Lookup): string[] => (releasedKey ? [key, releasedKey] : [key]);

/**
 * Several stores used as one, fastest first. A store's failure is reported and counts as a miss, except in
 * `invalidate`, whose caller must hear of it.
 */
export class Tiers {
  readonly #stores: readonly Store[];
  /**
   * The store whose indexes give the stamps for every tier. With Redis in this role, an entry in memory is checked
   * against Redis, so other instances never have to tell this one of their invalidations.
   */
  readonly #authority: Store;
  readonly #report: (error: unknown) => undefined;
  readonly #defer: (work: Promise<unknown>) => void;

  constructor(
    stores: readonly Store[],
    report: (error: unknown) => undefined,
    defer: (work: Promise<unknown>) => void,
  ) {
    this.#stores = [...stores];
    const lastShared = stores.filter((store) => store.shared).at(-1);
    this.#authority = lastShared ?? present(stores.at(-1), 'a store');
    this.#report = report;
    this.#defer = defer;
  }

  /** The first fresh entry, or else the newest stale one. */
  async find(lookup: Lookup): Promise<Found> {
    // Not awaited yet, so that the stamp and the entries are read in parallel.
    const pendingStamp = this.#stamp(lookup);
    let newestStale: Entry | undefined;
    for (const [tier, store] of this.#stores.entries()) {
      const entry = await this.#get(store, lookup);
      if (!entry) continue;
      const stamp = await pendingStamp;
      if (!stamp) break;
      if (entry.stamp !== stamp) continue;

      // The caller that stored the entry and this caller may have set different lifetimes. The shorter applies.
      const freshUntil = Math.min(entry.freshUntil, entry.storedAt + lookup.fresh);
      const staleUntil = Math.min(entry.staleUntil, entry.storedAt + lookup.stale);
      const now = Date.now();
      if (now < freshUntil) {
        const fasterStores = this.#stores.slice(0, tier);
        this.#write(fasterStores, (faster) => faster.set(lookup.key, entry));
        return { stamp, entry, isFresh: true };
      }
      if (now < staleUntil && entry.storedAt >= (newestStale?.storedAt ?? 0)) newestStale = entry;
    }
    return { stamp: await pendingStamp, entry: newestStale };
  }

  /**
   * Stores an entry, unless it was invalidated while it was being read. An invalidation just after this check does
   * no harm: `find` compares the stamps again.
   */
  async save(lookup: Lookup, entry: Entry): Promise<void> {
    if (entry.staleUntil <= entry.storedAt) return;
    const stamp = await this.#stamp(lookup);
    if (stamp === entry.stamp) this.#write(this.#stores, (store) => store.set(lookup.key, entry));
  }

  delete(lookup: Lookup): void {
    for (const key of keysOf(lookup)) this.#write(this.#stores, (store) => store.delete(key));
  }

  async invalidate(bumps: readonly Bump[]): Promise<void> {
    await Promise.all(this.#stores.map((store) => store.invalidate(bumps)));
  }

  /** Invalidates every table, if the stores can do that without being told their names. Tells whether they could. */
  invalidateAll(): boolean {
    for (const store of this.#stores) store.invalidateAll?.();
    return !!this.#authority.invalidateAll;
  }

  async #get(store: Store, lookup: Lookup): Promise<Entry | undefined> {
    const entries = await Promise.all(keysOf(lookup).map((key) => store.get(key).catch(this.#report)));
    return entries.find((entry) => entry !== undefined);
  }

  #stamp({ dependencies, stale }: Lookup): Promise<string | undefined> {
    return this.#authority.stamp(dependencies, stale).catch(this.#report);
  }

  /** A memory store is written before this returns. A shared store is written in the background. */
  #write(stores: readonly Store[], write: (store: Store) => Promise<void>): void {
    for (const store of stores) {
      const work = write(store).catch(this.#report);
      if (store.shared) this.#defer(work);
    }
  }
}
