import { inputError, SupafreshError } from '../errors/error';
import { duration } from './durations';
import { touch } from './lru';
import { toRedisClient, type NodeRedisClient, type RedisClient } from './redis-client';
import { BUMP_INDEX, decodeEntry, encodeEntry, entryKey, indexKey, READ_INDEX } from './redis-format';
import type { Entry, Store } from './store';
import { stampOf, type Bump, type Dependency } from './table-index';

export type { RedisClient } from './redis-client';

/** Options of {@link RedisStore}. Times are in milliseconds. */
export interface RedisStoreOptions<Client = RedisClient> {
  /** Your ioredis or node-redis client, which the store never closes. ioredis's `keyPrefix` keeps caches apart. */
  readonly redis: Client;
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

/** After a failure, queries skip Redis for this long, so that commands don't pile up in its client's queue. */
const PAUSE_MS = 1000;
/**
 * An index must outlive the entries that depend on it. This margin covers the time that the origin takes to answer.
 * A renewal adds it twice, so that most reads needn't renew.
 */
const INDEX_MARGIN_MS = 60_000;
const MAX_RECENT_STAMPS = 1000;
/** `setTimeout` fires at once if it is given more. */
const LONGEST_TIMER = 2 ** 31 - 1;

function withTimeout<Value>(limit: number, work: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error(`no answer in ${limit} ms`));
    let timer = setTimeout(() => {
      // If the event loop was blocked, the answer may be waiting in its socket, which Node reads only after it has
      // run the timers. So wait one more turn.
      timer = setTimeout(fail);
    }, limit);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** It has no `cause`, because an ioredis error holds its command's arguments, and those rows would be logged. */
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
  /** The tables whose invalidation failed. Their indexes are dropped before another stamp is read. */
  readonly #failedBumps = new Map<string, Bump>();
  /** Stamps that may be reused for `maxLag`, by their dependencies. */
  #recentStamps = new Map<string, { stamp: string; until: number }>();
  #pausedUntil = 0;

  constructor(options: RedisStoreOptions<RedisClient | NodeRedisClient>) {
    if (typeof options?.redis?.eval !== 'function') {
      throw inputError(
        'RedisStore needs an ioredis or node-redis client, as in new RedisStore({ redis: new Redis(url) }).',
      );
    }
    const { redis, timeout = 250, invalidationTimeout = 2000, maxLag = 0 } = options;
    this.#redis = toRedisClient(redis);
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
    // An invalidation replaces the Map. If one happens during this read, the outdated stamp goes into the old Map,
    // where nobody will find it.
    const recentStamps = this.#recentStamps;
    const id = JSON.stringify(dependencies);
    const askedAt = performance.now();
    const recent = recentStamps.get(id);
    if (recent && recent.until > askedAt) return recent.stamp;

    const stamp = await this.#attempt(async () => {
      if (this.#failedBumps.size > 0) await this.#retryFailedBumps();
      const parts = await Promise.all(
        dependencies.map((dependency) => this.#readIndex(dependency, lifetime)),
      );
      return parts.join();
    });
    if (stamp && this.#maxLag > 0) {
      touch(recentStamps, id, { stamp, until: askedAt + this.#maxLag }, MAX_RECENT_STAMPS);
    }
    return stamp;
  }

  /** @internal */
  async invalidate(bumps: readonly Bump[]): Promise<void> {
    try {
      await withTimeout(this.#invalidationTimeout, Promise.all(bumps.map((bump) => this.#bump(bump))));
    } catch (error) {
      for (const { table } of bumps) this.#failedBumps.set(table, { table });
      throw storeError(
        error,
        'Other instances may serve the old rows until they expire. Call invalidateQueries again.',
      );
    } finally {
      this.#recentStamps = new Map();
    }
  }

  async #readIndex(dependency: Dependency, lifetime: number): Promise<string> {
    const { table, plus, minus } = dependency;
    const renewBelow = lifetime + INDEX_MARGIN_MS;
    const renewTo = lifetime + 2 * INDEX_MARGIN_MS;
    const args = [crypto.randomUUID(), String(renewBelow), String(renewTo), ...plus, ...minus];
    const [epoch, ...counts] = (await this.#redis.eval(READ_INDEX, 1, indexKey(table), ...args)) as unknown[];
    return stampOf(dependency, String(epoch), counts.map(Number));
  }

  #bump({ table, counters = [] }: Bump): Promise<unknown> {
    return this.#redis.eval(BUMP_INDEX, 1, indexKey(table), ...counters);
  }

  #retryFailedBumps(): Promise<unknown> {
    return Promise.all(
      [...this.#failedBumps.values()].map(async (bump) => {
        await this.#bump(bump);
        // If another invalidation of the table has failed meanwhile, that one still needs its retry.
        if (this.#failedBumps.get(bump.table) === bump) this.#failedBumps.delete(bump.table);
      }),
    );
  }

  /**
   * Runs a command, or gives `undefined` during a pause. Only the failure that starts a pause throws, so an outage is
   * reported once for each pause and not once for each query.
   */
  async #attempt<Value>(command: () => Promise<Value>): Promise<Value | undefined> {
    const isPaused = () => performance.now() < this.#pausedUntil;
    if (isPaused()) return undefined;
    try {
      return await withTimeout(this.#timeout, command());
    } catch (error) {
      if (isPaused()) return undefined;
      this.#pausedUntil = performance.now() + PAUSE_MS;
      throw storeError(error, 'Queries go to the origin until it answers.');
    }
  }
}
