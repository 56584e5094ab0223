import type { Entry, Store } from './store';
import type { Bump, Dependency } from './table-index';

/** One query's place in the cache, and how old an answer its caller takes. */
export interface Slot {
  readonly key: string;
  readonly dependencies: readonly Dependency[];
  readonly fresh: number;
  readonly stale: number;
}

/** What the stores hold for a slot. With no stamp nothing can be trusted, and so nothing is served or stored. */
export interface Found {
  readonly stamp?: string;
  readonly entry?: Entry;
  readonly isFresh?: boolean;
}

/** Stores in series, as one that fails only to invalidate. */
export class Tiers {
  readonly #stores: readonly Store[];
  /** Its indexes vouch for the entries of every tier, so a memory tier has no message to miss. */
  readonly #authority: Store;
  readonly #report: (error: unknown) => undefined;
  readonly #defer: (work: Promise<unknown>) => void;

  constructor(
    stores: readonly Store[],
    report: (error: unknown) => undefined,
    defer: (work: Promise<unknown>) => void,
  ) {
    this.#stores = [...stores];
    this.#authority = stores.filter((store) => store.shared).at(-1) ?? stores.at(-1)!;
    this.#report = report;
    this.#defer = defer;
  }

  /** The first fresh entry, or else the newest stale one. */
  async find(slot: Slot): Promise<Found> {
    const stamping = this.#stamp(slot);
    let stale: Entry | undefined;
    for (const [tier, store] of this.#stores.entries()) {
      const entry = await store.get(slot.key).catch(this.#report);
      if (!entry) continue;
      const stamp = await stamping;
      if (!stamp) break;
      if (entry.stamp !== stamp) continue;
      // The caller that stored it and this one each have a say in how long it lasts.
      const now = Date.now();
      if (now < Math.min(entry.freshUntil, entry.storedAt + slot.fresh)) {
        this.#write(this.#stores.slice(0, tier), (above) => above.set(slot.key, entry));
        return { stamp, entry, isFresh: true };
      }
      const usable = now < Math.min(entry.staleUntil, entry.storedAt + slot.stale);
      if (usable && entry.storedAt >= (stale?.storedAt ?? 0)) stale = entry;
    }
    return { stamp: await stamping, entry: stale };
  }

  /** Stores an entry unless it was invalidated in flight. One that slips past is caught by its stamp in `find`. */
  async keep(slot: Slot, entry: Entry): Promise<void> {
    if (entry.staleUntil > entry.storedAt && entry.stamp === (await this.#stamp(slot))) {
      this.#write(this.#stores, (store) => store.set(slot.key, entry));
    }
  }

  forget({ key }: Slot): void {
    this.#write(this.#stores, (store) => store.delete(key));
  }

  async invalidate(bumps: readonly Bump[]): Promise<void> {
    await Promise.all(this.#stores.map((store) => store.invalidate(bumps)));
  }

  #stamp({ dependencies, stale }: Slot): Promise<string | undefined> {
    return this.#authority.stamp(dependencies, stale).catch(this.#report);
  }

  /** Memory is written before this returns. Nobody waits for a shared store. */
  #write(stores: readonly Store[], write: (store: Store) => Promise<void>): void {
    for (const store of stores) {
      const work = write(store).catch(this.#report);
      if (store.shared) this.#defer(work);
    }
  }
}
