// The part of the engine that reads need. Whatever reasons about changes lives in the keeper, which exists only
// once something can cause one. An app that only reads never bundles it.

import type { Change } from '../maintain/change';
import { KEY_SEPARATOR, type Key } from '../query/key';
import type { SchemaFile } from '../schema/types';
import type { Decision } from './decision';
import type { Slot } from './host';
import type { Keeper } from './keeper';
import { share } from './share';
import type { Shape, Source } from './source';

/** What the provider configures. */
export interface Settings {
  readonly client?: object;
  readonly schema?: SchemaFile;
  readonly maxRows?: number;
  /** With none, no report is built. */
  readonly listeners?: ReadonlySet<(decision: Decision) => void>;
}

/** A read in flight. */
export interface Reading {
  /** Changes to the query's tables since its latest request began. */
  changes: Change[];
  done?: Promise<unknown>;
}

/** What the engine knows of one cached query. It never holds the value, which is the host's. */
export interface Entry {
  readonly id: string;
  readonly key: Key;
  readonly slot: Slot;
  dependsOn?: readonly string[];
  shape?: Shape;
  /** How much of the value is proven. With `rows`, those that it holds are, but rows or a count are missing. */
  trust: 'full' | 'rows' | 'none';
  /** The engine's clock when the value was read. */
  readAt: number;
  /** The wall-clock time before which every change is reflected in the value. */
  asOf: number;
  reading?: Reading;
  /** The read that is about to start is the engine's own, and may build on proven rows. */
  resume?: boolean;
  /** Pages that a paging hook has asked for. */
  wanted?: Set<number>;
}

/** A read that changes keep outrunning lands after this many tries, so that the screen moves on. */
const MAX_ATTEMPTS = 3;

const isObject = (value: unknown): value is object => !!value && typeof value === 'object';

export const idOf = (key: Key): string => key.join(KEY_SEPARATOR);

/** The cached queries of one host cache and namespace. */
export class Engine {
  readonly entries = new Map<string, Entry>();
  /** For each value that shows optimistic writes, the confirmed value beneath them. */
  readonly bases = new WeakMap<object, unknown>();
  settings: Settings = {};
  keeper?: Keeper;
  /** Has the host forget its writes, if it keeps them. Called when the user changes. */
  declare dropWrites?: () => void;
  /** Orders reads and writes. */
  clock = 0;
  /** Counts changes of user. */
  epoch = 0;
  /** The signed-in user's id, `null` for nobody, and `undefined` until the provider has heard. */
  user?: string | null;
  /** Runs edits of many slots as one update of the screen. A binding sets it where its host needs telling. */
  batch = (edits: () => void): void => edits();
  private readonly epochs = new WeakMap<object, number>();

  constructor(readonly namespace: string | undefined) {}

  add(key: Key, slot: Slot, id = idOf(key)): Entry {
    const entry: Entry = { id, key, slot, trust: 'full', readAt: 0, asOf: Infinity };
    this.entries.set(entry.id, entry);
    this.touch(entry);
    return entry;
  }

  drop(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.entries.delete(entry.id);
    this.keeper?.drop(entry);
  }

  /** Notes that the host's state of an entry may have changed. */
  touch(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.keeper?.touch(entry);
  }

  /** Takes in a value that was read elsewhere, at wall-clock time `asOf`: hydrated, restored, or initial data. */
  adopt(entry: Entry, asOf: number): void {
    entry.readAt = ++this.clock;
    entry.asOf = asOf;
    const value = entry.slot.get() as { unconfirmed?: true };
    // Optimistic rows that were persisted have outlived the write that would have settled them.
    if (!this.isCurrent(value) || (value?.unconfirmed && !this.bases.has(value))) entry.trust = 'none';
    this.touch(entry);
    this.keeper?.catchUp(entry);
    this.repair(entry);
  }

  /** Learns what a key alone doesn't tell. */
  describe(entry: Entry, { dependsOn, shape }: Source): void {
    const added = dependsOn?.filter((table) => !entry.dependsOn?.includes(table));
    if (added?.length) {
      entry.dependsOn = [...(entry.dependsOn ?? []), ...added];
      this.touch(entry);
      this.keeper?.catchUp(entry, added);
    }
    if (shape && !entry.shape) {
      entry.shape = shape;
      this.touch(entry);
    }
  }

  /** Whether a value belongs to the present user. A value belongs to whoever was there when it was first seen. */
  isCurrent(value: unknown): boolean {
    if (!isObject(value)) return true;
    // A wrapper such as `initialData: { data: rows }` or `[rows]` may be new on each render.
    const pages = 'pages' in value ? value.pages : value;
    const page: object = Array.isArray(pages) && isObject(pages[0]) ? pages[0] : value;
    const core = 'data' in page && isObject(page.data) ? page.data : page;
    if (!this.epochs.has(core)) this.epochs.set(core, this.epoch);
    return this.epochs.get(core) === this.epoch;
  }

  /** An entry's value without its optimistic layers. */
  confirmed(entry: Entry): unknown {
    const value = entry.slot.get();
    return (isObject(value) && this.bases.get(value)) || value;
  }

  /** Has the host read an entry again, if it is not proven. A read in flight will see to that itself. */
  repair(entry: Entry): void {
    if (entry.trust === 'full') return;
    if (entry.reading) return entry.slot.expire();
    entry.resume = true;
    entry.slot.refetch();
    entry.resume = false;
  }

  /**
   * Loads a source for the host. Changes that land meanwhile are replayed on the reply, which may or may not
   * include them; when the outcome is not provable, the read starts over.
   *
   *     read  ├────────────┤ replay ─┬─► proven: land
   *     write       ├───┤            └─► not proven: read again
   */
  read<Value>(source: Source<Value>, signal?: AbortSignal): Promise<Value> {
    const entry = this.entries.get(idOf(source.key));
    if (!entry) return source.load({ signal });
    this.describe(entry, source);
    const { resume } = entry;
    const reading: Reading = (entry.reading = { changes: [] });
    const isLive = () => entry.reading === reading && !signal?.aborted;
    this.touch(entry);

    const run = async () => {
      try {
        for (let attempt = 1; ; attempt++) {
          reading.changes = [];
          const asOf = Date.now();
          let value: Value;
          try {
            value = await source.load({
              signal,
              engine: this,
              entry,
              resume: resume && entry.trust !== 'none',
            });
          } catch (error) {
            // The row that `single()` missed may have been written since.
            if (isLive() && reading.changes.length && (error as { status?: number }).status === 406) continue;
            throw error;
          }
          if (!isLive()) return value;

          let proven = true;
          if (reading.changes.length) [value, proven] = this.keeper!.replay(entry, value, reading.changes);
          if (!proven && attempt < MAX_ATTEMPTS) continue;
          Object.assign(entry, { trust: proven ? 'full' : 'none', readAt: ++this.clock, asOf });
          if (!proven) setTimeout(() => this.repair(entry));
          value = share(this.confirmed(entry), value);
          return this.keeper ? this.keeper.layers.over(entry, value) : value;
        }
      } finally {
        if (entry.reading === reading) entry.reading = undefined;
        if (signal?.aborted && entry.trust !== 'full') entry.slot.expire();
      }
    };
    return (reading.done = run());
  }
}

/** Finds or makes the engine for a host's cache. It lives as long as that cache, and no longer. */
export function engines<Cache extends object, Made>(
  make: (cache: Cache, namespace: string | undefined) => Made,
): (cache: Cache, namespace?: string) => Made {
  const byCache = new WeakMap<Cache, Map<string | undefined, Made>>();
  return (cache, given) => {
    const namespace = given || undefined;
    let byNamespace = byCache.get(cache);
    if (!byNamespace) byCache.set(cache, (byNamespace = new Map()));
    let made = byNamespace.get(namespace);
    if (!made) byNamespace.set(namespace, (made = make(cache, namespace)));
    return made;
  };
}
