import { inputError, SupafreshError } from '../errors/error';
import { duration } from './durations';
import { touch } from './lru';
import { BUMP_INDEX, decodeEntry, encodeEntry, entryKey, indexKey, READ_INDEX } from './redis-format';
import type { Entry, Store } from './store';
import { stampOf, type Bump, type Dependency } from './table-index';

/** The part of an ioredis `Redis` or `Cluster` that the store uses. */
export interface RedisClient {
  get(key: string): Promise<string | null>;
  set(key: string, value: string, unit: 'PX', milliseconds: number): Promise<unknown>;
  del(key: string): Promise<unknown>;
  eval(script: string, keys: number, ...args: string[]): Promise<unknown>;
}

/** Options of {@link RedisStore}. Times are in milliseconds. */
export interface RedisStoreOptions {
  /** Your client, which the store never closes. Its `keyPrefix` keeps caches apart. */
  readonly redis: RedisClient;
  /** How long a query waits for an answer from Redis before it does without. 250 unless given. */
  readonly timeout?: number;
  /** How long `invalidateQueries` waits for Redis before it rejects. 2,000 unless given. */
  readonly invalidationTimeout?: number;
  /**
   * How long this instance may be unaware of another's invalidation. For that long, a hit in memory needs no
   * trip to Redis. 0 unless given.
   */
  readonly maxLag?: number;
}

/** After a failure, queries leave Redis alone for this long, so that its client's queue stays short. */
const REST = 1000;
/** An index outlives its entries by this much, which covers the origin's time and spares most renewals. */
const MARGIN = 60_000;
const MAX_REMEMBERED = 1000;
const LONGEST_TIMER = 2 ** 31 - 1;

function within<Value>(limit: number, work: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error(`no answer in ${limit} ms`));
    // After a busy spell timers run before sockets are read, so an answer that has arrived gets one more turn.
    let timer = setTimeout(() => (timer = setTimeout(fail)), limit);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** No `cause`: an ioredis error holds its command's arguments, and so rows, which would reach the logs. */
const storeError = (error: unknown, consequence: string) =>
  new SupafreshError({
    code: 'SUPAFRESH_STORE',
    message: `Redis failed (${error instanceof Error ? error.message : String(error)}). ${consequence}`,
  });

/**
 * Holds replies in Redis, where every instance shares them and their invalidations.
 *
 * @example
 * new QueryCache(context, { stores: [new MemoryStore(), new RedisStore({ redis })], fresh, stale })
 */
export class RedisStore implements Store {
  /** @internal */
  readonly shared = true;
  readonly #redis: RedisClient;
  readonly #timeout: number;
  readonly #invalidationTimeout: number;
  readonly #maxLag: number;
  /** Tables whose invalidation failed, each with its latest failure. No stamp is read until they are dropped. */
  readonly #owed = new Map<string, Bump>();
  #remembered = new Map<string, { stamp: string; until: number }>();
  #restUntil = 0;

  constructor(options: RedisStoreOptions) {
    if (typeof options?.redis?.eval !== 'function') {
      throw inputError(
        'RedisStore needs an ioredis client, as in new RedisStore({ redis: new Redis(url) }).',
      );
    }
    const { redis, timeout = 250, invalidationTimeout = 2000, maxLag = 0 } = options;
    this.#redis = redis;
    this.#timeout = duration('timeout', timeout, LONGEST_TIMER);
    this.#invalidationTimeout = duration('invalidationTimeout', invalidationTimeout, LONGEST_TIMER);
    this.#maxLag = duration('maxLag', maxLag);
  }

  /** @internal */
  async get(key: string): Promise<Entry | undefined> {
    const text = await this.#attempt(() => this.#redis.get(entryKey(key)));
    return text ? decodeEntry(text) : undefined;
  }

  /** @internal */
  async set(key: string, entry: Entry): Promise<void> {
    const life = Math.ceil(entry.staleUntil - Date.now());
    if (life > 0) await this.#attempt(() => this.#redis.set(entryKey(key), encodeEntry(entry), 'PX', life));
  }

  /** @internal */
  async delete(key: string): Promise<void> {
    await this.#attempt(() => this.#redis.del(entryKey(key)));
  }

  /** @internal */
  async stamp(dependencies: readonly Dependency[], lifetime: number): Promise<string | undefined> {
    // An invalidation replaces the Map, so a stamp that was asked for before it is remembered by nobody.
    const remembered = this.#remembered;
    const id = JSON.stringify(dependencies);
    const asked = performance.now();
    const known = remembered.get(id);
    if (known && known.until > asked) return known.stamp;

    const stamp = await this.#attempt(async () => {
      if (this.#owed.size) await this.#repay();
      return (await Promise.all(dependencies.map((each) => this.#readIndex(each, lifetime)))).join();
    });
    if (stamp && this.#maxLag) touch(remembered, id, { stamp, until: asked + this.#maxLag }, MAX_REMEMBERED);
    return stamp;
  }

  /** @internal */
  async invalidate(bumps: readonly Bump[]): Promise<void> {
    try {
      await within(this.#invalidationTimeout, Promise.all(bumps.map((bump) => this.#bump(bump))));
    } catch (error) {
      for (const { table } of bumps) this.#owed.set(table, { table });
      throw storeError(
        error,
        'Other instances may serve the old rows until they expire. Call invalidateQueries again.',
      );
    } finally {
      this.#remembered = new Map();
    }
  }

  async #readIndex(dependency: Dependency, lifetime: number): Promise<string> {
    const { table, plus, minus } = dependency;
    const lives = [lifetime + MARGIN, lifetime + 2 * MARGIN].map(String);
    const args = [crypto.randomUUID(), ...lives, ...plus, ...minus];
    const [epoch, ...counts] = (await this.#redis.eval(READ_INDEX, 1, indexKey(table), ...args)) as unknown[];
    return stampOf(dependency, String(epoch), counts.map(Number));
  }

  #bump({ table, counters = [] }: Bump): Promise<unknown> {
    return this.#redis.eval(BUMP_INDEX, 1, indexKey(table), ...counters);
  }

  #repay(): Promise<unknown> {
    return Promise.all(
      [...this.#owed.values()].map(async (bump) => {
        await this.#bump(bump);
        if (this.#owed.get(bump.table) === bump) this.#owed.delete(bump.table);
      }),
    );
  }

  /** Of the commands that fail together, only the first throws, so an outage is reported once a rest. */
  async #attempt<Value>(command: () => Promise<Value>): Promise<Value | undefined> {
    const resting = () => performance.now() < this.#restUntil;
    if (resting()) return undefined;
    try {
      return await within(this.#timeout, command());
    } catch (error) {
      if (resting()) return undefined;
      this.#restUntil = performance.now() + REST;
      throw storeError(error, 'Queries go to the origin until it answers.');
    }
  }
}
