// SWR has no cache subscription, stale flag or garbage collection. So hooks register their keys, staleness is the
// entry's `trust`, and an entry is dropped once its value has left the cache.

import type { Cache, ScopedMutator } from 'swr';
import { Engine, idOf } from '../../engine/engine';
import { perNamespace } from '../../engine/per-owner';
import type { Entry } from '../../engine/reading/entry';
import type { Slot } from '../../engine/reading/slot';
import type { Source } from '../../engine/reading/source';
import { present } from '../../errors/invariant';
import { isKey, KEY_SEPARATOR, variantOf, type Key } from '../../query/key';

/** How many entries may be added, beyond twice those that the last sweep kept, before the next sweep. */
const SWEEP_MARGIN = 64;

interface SwrRead {
  discarded?: boolean;
}

class SwrSlot implements Slot {
  watchers = 0;
  /** What hooks show while the cache has nothing. SWR never copies it there. */
  fallback: unknown;
  /** The latest read. Any `mutate` with data makes SWR discard its reply. */
  read?: SwrRead;

  constructor(
    private readonly host: SwrHost,
    private readonly id: string,
  ) {}

  get(): unknown {
    return this.host.cache.get(this.id)?.data ?? this.fallback;
  }

  failure(): unknown {
    return this.host.cache.get(this.id)?.error;
  }

  set(value: unknown): void {
    const { cache } = this.host;
    const error = this.failure();
    this.host.patches.add(value as object);
    this.land(value);
    // `mutate` clears the error, which only a read should. Hooks look at the cache when they render, after this.
    if (error) cache.set(this.id, { ...cache.get(this.id), error });
  }

  land(value: unknown): void {
    if (this.read) this.read.discarded = true;
    this.fallback = undefined;
    // It fails if the `SWRConfig` that owns the cache has unmounted, and then nobody is left to show the value.
    this.host.mutate(this.id, value, { revalidate: false }).catch(() => {});
  }

  isFetching(): boolean {
    return !!this.host.cache.get(this.id)?.isValidating;
  }

  isWatched(): boolean {
    return this.watchers > 0;
  }

  expire(): void {}

  refetch(): void {
    if (this.watchers) void this.host.mutate(this.id);
  }

  withhold(): () => void {
    const { cache } = this.host;
    const state = cache.get(this.id);
    const { fallback } = this;
    this.fallback = undefined;
    // This may run while React renders, when no hook may be told. They look at the cache as they render.
    if (state) cache.set(this.id, { ...state, data: undefined });
    return () => {
      if (this.get() !== undefined) return;
      if (state?.data === undefined) this.fallback = fallback;
      else this.land(state.data);
    };
  }

  clear(): void {
    this.read = undefined;
    this.fallback = undefined;
    this.host.mutate(this.id, undefined, { revalidate: true }).catch(() => {});
    this.host.erase(this.id);
  }
}

export class SwrHost {
  readonly engine: Engine;
  private mutator?: ScopedMutator;
  /** Values that the engine wrote, until a hook has seen them. */
  readonly patches = new WeakSet<object>();
  private readonly scanned = new WeakSet<object>();
  private sweepAt = SWEEP_MARGIN;
  // Releases an entry soon after its value is garbage collected. Where the runtime can't, `sweep` bounds the growth.
  private readonly collected =
    typeof FinalizationRegistry === 'function'
      ? new FinalizationRegistry<string>((id) => this.release(id))
      : undefined;

  constructor(
    readonly cache: Cache,
    namespace: string | undefined,
  ) {
    this.engine = new Engine(namespace);
    // A restored cache is checked before any hook can show it.
    this.engine.onTracked.add(() => this.scanCache());
    // SWR keeps a key that has only an error, and the engine has no entry for that.
    this.engine.onUserChange.add(() =>
      this.ownKeys([...cache.keys()]).forEach((key) => this.erase(idOf(key))),
    );
  }

  /** Each hook calls this as it renders, with the `mutate` of the `SWRConfig` that has this cache. */
  setMutator(mutate: ScopedMutator): void {
    this.mutator = mutate;
  }

  get mutate(): ScopedMutator {
    return present(this.mutator, "SWR's mutate");
  }

  /** Takes in keys that no hook has mounted: those of a restored cache, and of `SWRConfig`'s `fallback`. */
  scan(fallback: Record<string, unknown>): void {
    this.scanCache();
    if (this.scanned.has(fallback)) return;
    this.scanned.add(fallback);
    for (const key of this.ownKeys(Object.keys(fallback))) this.entry(key, fallback[idOf(key)]);
  }

  private scanCache(): void {
    if (this.scanned.has(this.cache)) return;
    this.scanned.add(this.cache);
    for (const key of this.ownKeys([...this.cache.keys()])) this.entry(key, undefined);
  }

  /** The keys of this namespace's queries, among some of SWR's. */
  private ownKeys(ids: readonly string[]): Key[] {
    const keys = ids.map((id) => id.split(KEY_SEPARATOR));
    return keys.filter((key) => isKey(key) && variantOf(key, 'namespace') === this.engine.namespace);
  }

  /** Removes a key that is not in use from SWR's cache, since it may hold what the last user searched for. */
  erase(id: string): void {
    // SWR goes on writing under the key for a few ticks after a `mutate` or a read.
    setTimeout(() => {
      const entry = this.engine.entries.get(id);
      if (entry && (entry.slot.isWatched() || entry.reading || entry.slot.get() !== undefined)) return;
      this.cache.delete(id);
      this.release(id);
    });
  }

  /** Marks a source as mounted until the returned function is called. */
  watch(source: Source, fallback: unknown): () => void {
    const entry = this.entry(source.key, fallback);
    const slot = entry.slot as SwrSlot;
    slot.watchers++;
    this.engine.describe(entry, source);
    entry.repair();
    return () => {
      slot.watchers--;
      this.release(entry.id);
    };
  }

  /** Looks at a key's value and error, which the app may have changed. */
  checkValue(id: string): void {
    const entry = this.engine.entries.get(id);
    if (!entry) return;
    this.engine.touch(entry);
    this.engine.checkAppValue(entry);
  }

  /** The fetcher for a source. */
  async read<Value>(source: Source<Value>, fallback: unknown): Promise<Value> {
    const slot = this.entry(source.key, fallback).slot as SwrSlot;
    const read: SwrRead = {};
    slot.read = read;
    const { epoch } = this.engine.identity;
    try {
      const value = await this.engine.read(source);
      if (slot.read === read && read.discarded) slot.land(value);
      return value;
    } finally {
      if (slot.read === read) slot.read = undefined;
      if (epoch !== this.engine.identity.epoch) this.erase(idOf(source.key));
    }
  }

  private entry(key: Key, fallback: unknown): Entry {
    const { engine } = this;
    const id = idOf(key);
    const known = engine.entries.get(id);
    if (!known && engine.entries.size >= this.sweepAt) this.sweep();
    const entry = known ?? engine.add(key, new SwrSlot(this, id), id);
    const slot = entry.slot as SwrSlot;
    const isUsable =
      fallback !== undefined && !(fallback instanceof Promise) && engine.identity.owns(fallback);
    const takesFallback = isUsable && slot.get() === undefined;
    if (takesFallback) slot.fallback = fallback;
    if (takesFallback || (!known && slot.get() !== undefined)) engine.adopt(entry);
    return entry;
  }

  /** Forgets a key that is not in use: now if it has no value, or else once that is collected. */
  release(id: string): void {
    const entry = this.engine.entries.get(id);
    if (!entry || entry.slot.isWatched() || entry.reading) return;
    const value = entry.slot.get();
    this.collected?.unregister(entry);
    if (value === undefined) this.engine.drop(entry);
    else if (typeof value === 'object' && value !== null) this.collected?.register(value, id, entry);
  }

  private sweep(): void {
    for (const id of [...this.engine.entries.keys()]) this.release(id);
    this.sweepAt = SWEEP_MARGIN + 2 * this.engine.entries.size;
  }
}

export const swrHost = /* @__PURE__ */ perNamespace(
  (cache: Cache, namespace) => new SwrHost(cache, namespace),
);
