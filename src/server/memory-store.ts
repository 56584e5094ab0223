import { inputError } from '../errors/error';
import { touch } from './lru';
import type { Entry, Store } from './store';
import { MAX_COUNTERS, stampOf, type Bump, type Dependency } from './table-index';

/** Options of {@link MemoryStore}. */
export interface MemoryStoreOptions {
  /** The most entries to hold. 1,000 unless given. */
  readonly capacity?: number;
  /** An empty Map to keep the entries in, for a store that is made anew on each request. */
  readonly persistentMap?: Map<string, unknown>;
}

interface TableIndex {
  readonly epoch: string;
  readonly counters: Map<string, number>;
}

const MAX_TABLES = 1000;

/** Holds replies in this process, and drops the least recently used when full. */
export class MemoryStore implements Store {
  /** @internal */
  readonly shared = false;
  readonly #capacity: number;
  readonly #entries: Map<string, Entry>;
  readonly #indexes: Map<string, TableIndex>;

  constructor({ capacity = 1000, persistentMap = new Map() }: MemoryStoreOptions = {}) {
    // Negated so that NaN is refused too.
    if (!(capacity >= 1))
      throw inputError(`\`capacity\` is ${capacity}. Give a number of entries, 1 or more.`);
    this.#capacity = capacity;
    this.#entries = persistentMap as Map<string, Entry>;
    // Stores that share entries must share indexes too, or one would miss another's invalidations. So the indexes
    // are kept as a hidden property of the Map.
    const property = Symbol.for('supafresh.indexes');
    if (!(property in persistentMap)) Object.defineProperty(persistentMap, property, { value: new Map() });
    this.#indexes = Reflect.get(persistentMap, property) as Map<string, TableIndex>;
  }

  /** @internal */
  async get(key: string): Promise<Entry | undefined> {
    const entry = this.#entries.get(key);
    if (entry && entry.staleUntil > Date.now()) {
      touch(this.#entries, key, entry, this.#capacity);
      return entry;
    }
    this.#entries.delete(key);
    return undefined;
  }

  /** @internal */
  async set(key: string, entry: Entry): Promise<void> {
    touch(this.#entries, key, entry, this.#capacity);
  }

  /** @internal */
  async delete(key: string): Promise<void> {
    this.#entries.delete(key);
  }

  /** @internal */
  async stamp(dependencies: readonly Dependency[]): Promise<string> {
    return dependencies.map((dependency) => this.#readIndex(dependency)).join();
  }

  /** @internal */
  async invalidate(bumps: readonly Bump[]): Promise<void> {
    for (const { table, counters } of bumps) {
      const counts = this.#indexes.get(table)?.counters;
      if (!counts || !counters || counts.size >= MAX_COUNTERS) {
        this.#indexes.delete(table);
        continue;
      }
      for (const name of counters) counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }

  /** @internal */
  invalidateAll(): void {
    this.#indexes.clear();
  }

  #readIndex(dependency: Dependency): string {
    const { table, plus, minus } = dependency;
    const index: TableIndex = this.#indexes.get(table) ?? { epoch: crypto.randomUUID(), counters: new Map() };
    touch(this.#indexes, table, index, MAX_TABLES);
    const counts = [...plus, ...minus].map((name) => index.counters.get(name) ?? 0);
    return stampOf(dependency, index.epoch, counts);
  }
}
