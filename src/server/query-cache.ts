import type { TableRef } from '../engine/source';
import { inputError, isTransient, SupafreshError } from '../errors/error';
import { mannersOf } from '../query/credentials';
import { keyOf } from '../query/key';
import {
  toBuilder,
  toRequest,
  type Builder,
  type DataOf,
  type ReplyOf,
  type Request,
} from '../query/request';
import type { SchemaFile } from '../schema/types';
import type { Context } from './context';
import { duration } from './durations';
import { Flights } from './flights';
import { MemoryStore } from './memory-store';
import type { RedisStore } from './redis-store';
import { entryKeyOf, expiryOf, scoped, type Scope } from './scope';
import { bumpsOf, dependenciesOf, type Invalidation } from './table-index';
import { Tiers, type Found, type Slot } from './tiers';

/** Options of {@link QueryCache}. Times are in milliseconds from the reply's arrival. */
export interface QueryCacheOptions {
  /** The tiers, fastest first. One `MemoryStore` unless given. */
  readonly stores?: readonly (MemoryStore | RedisStore)[];
  /** How long a result is served with no request. */
  readonly fresh: number;
  /** How long `swr` may serve it at all. Never less than `fresh`, which it equals unless given. */
  readonly stale?: number;
  /** The file from `supafresh schema`. It shows the tables behind views, functions and embeds. */
  readonly schema?: SchemaFile;
  /** Hears of failures that no caller sees: a store's, or a background refresh's. `console.warn` unless given. */
  readonly onError?: (error: unknown) => void;
}

/** Options of one cached query. */
export interface CachedQueryOptions<Query = Builder> {
  /** The client that made the query, or `'public'` to read as no user and share the result with everyone. */
  readonly scope: Scope;
  /** In place of the cache's `fresh`. */
  readonly fresh?: number;
  /** In place of the cache's `stale`. */
  readonly stale?: number;
  /** A successful result is stored only if this returns true. */
  readonly store?: (data: DataOf<Query>, reply: ReplyOf<Query>) => boolean;
  /** Tables that the result depends on in ways the query doesn't show: through a view, function or policy. */
  readonly dependsOn?: readonly TableRef[];
}

interface Outcome {
  readonly data: unknown;
  readonly error: { readonly message?: string; readonly code?: string } | null;
  readonly status: number;
}

/** One call's read from the origin. */
interface Read {
  readonly request: Request;
  readonly slot: Slot;
  readonly found: Found;
  readonly accepts: (reply: Outcome) => boolean;
  readonly shouldThrowOnError: boolean;
}

const errorOf = ({ error, status }: Outcome) => error && new SupafreshError({ ...error, status });

/** A function's arguments are the caller's object, which could change between the key and the request. */
function snapshot(request: Request): Request {
  if (request.body === undefined) return request;
  const text = JSON.stringify(request.body, (_, item: unknown) =>
    typeof item === 'bigint' ? String(item) : item,
  );
  return { ...request, body: JSON.parse(text) };
}

/**
 * Caches supabase-js queries on a server.
 *
 * @example
 * const cache = new QueryCache(new DefaultStatefulContext(), { fresh: 10_000, stale: 60_000 });
 * const { data, error } = await cache.swr(db.from('tickets').select('id,title'), { scope: db });
 */
export class QueryCache {
  readonly #context: Context;
  readonly #options: QueryCacheOptions;
  readonly #tiers: Tiers;
  readonly #flights = new Flights<string>();
  readonly #unstamped = new Flights<string>();

  constructor(context: Context, options: QueryCacheOptions) {
    if (typeof context?.waitUntil !== 'function') {
      throw inputError(
        "QueryCache takes a context first. Pass your platform's { waitUntil }, or new DefaultStatefulContext().",
      );
    }
    duration('fresh', options?.fresh);
    duration('stale', options.stale ?? 0);
    const { stores = [new MemoryStore()] } = options;
    if (!stores.length || !stores.every((store) => typeof store?.stamp === 'function')) {
      throw inputError(
        "`stores` must list a MemoryStore or RedisStore from 'supafresh/server', or be left out.",
      );
    }
    this.#context = context;
    this.#options = { ...options };
    this.#tiers = new Tiers(stores, this.#report, this.#defer);
  }

  /** Gives what awaiting the query would, from the cache while it is fresh. Errors are never cached. */
  query<Query extends Builder>(query: Query, options: CachedQueryOptions<Query>): Promise<Awaited<Query>> {
    return this.#answer(query, options, false) as Promise<Awaited<Query>>;
  }

  /** Like `query`, but gives a stale result at once, and refreshes it through the context's `waitUntil`. */
  swr<Query extends Builder>(query: Query, options: CachedQueryOptions<Query>): Promise<Awaited<Query>> {
    return this.#answer(query, options, true) as Promise<Awaited<Query>>;
  }

  /**
   * Invalidates, in every scope and on every instance, the queries that could show these rows.
   * Rejects if Redis doesn't confirm it.
   *
   * @example
   * await cache.invalidateQueries({ table: 'tickets', filter: { path: 'owner_id', value: 5 } });
   */
  async invalidateQueries(invalidation: Invalidation): Promise<void> {
    try {
      await this.#tiers.invalidate(bumpsOf(invalidation));
    } finally {
      // Other reads are shared by stamp, which already parts those before from those after.
      this.#unstamped.close();
    }
  }

  async #answer<Query>(query: Query, options: CachedQueryOptions<Query>, swr: boolean): Promise<unknown> {
    const given = snapshot(toRequest(query));
    const key = keyOf(given);
    const scoping = scoped(given, options?.scope).catch(() => undefined);
    const fresh = duration('fresh', options.fresh ?? this.#options.fresh);
    const stale = Math.max(fresh, duration('stale', options.stale ?? this.#options.stale ?? 0));
    const dependencies = dependenciesOf(given, this.#options.schema, options.dependsOn);
    const { signal, shouldThrowOnError } = mannersOf(given);

    // Where the token can't be had, or the caller has aborted, supabase-js itself words the error.
    const request = await scoping;
    if (!request) return toBuilder(given);
    if (signal?.aborted) return toBuilder(request);

    const slot = { key: await entryKeyOf(request, key, dependencies), dependencies, fresh, stale };
    const found = await this.#tiers.find(slot);
    const accepts = (reply: Outcome) => !options.store || options.store(reply.data, reply as ReplyOf<Query>);
    const read = { request, slot, found, accepts, shouldThrowOnError };
    if (found.entry && (found.isFresh || swr)) {
      if (!found.isFresh) this.#defer(this.#refresh(read).catch(this.#report));
      return JSON.parse(found.entry.reply);
    }
    const reply = await this.#share(read, signal);
    return reply ? JSON.parse(reply) : toBuilder(request);
  }

  async #refresh(read: Read): Promise<void> {
    const reply = await this.#share({ ...read, shouldThrowOnError: false });
    const error = errorOf(JSON.parse(reply!) as Outcome);
    if (error) throw error;
  }

  #share(read: Read, signal?: AbortSignal): Promise<string | undefined> {
    const { slot, found, shouldThrowOnError } = read;
    const flights = found.stamp ? this.#flights : this.#unstamped;
    const id = [slot.key, found.stamp, shouldThrowOnError].join();
    return flights.join(id, (shared) => this.#load(read, shared), signal);
  }

  async #load(read: Read, signal: AbortSignal): Promise<string> {
    const { request, slot, found, shouldThrowOnError } = read;
    let outcome: Outcome;
    try {
      outcome = await (toBuilder(request, { signal, shouldThrowOnError }) as PromiseLike<Outcome>);
    } catch (error) {
      // After `throwOnError()`, this is how the origin's refusal comes. A network's failure has no details.
      if (found.entry && 'details' in Object(error)) this.#tiers.forget(slot);
      throw error;
    }
    const storedAt = Date.now();
    const reply = JSON.stringify(outcome);
    if (!found.stamp || signal.aborted) return reply;

    if (!outcome.error && this.#accepts(read, outcome)) {
      const until = (life: number) => Math.min(storedAt + life, expiryOf(request));
      const times = { storedAt, freshUntil: until(slot.fresh), staleUntil: until(slot.stale) };
      await this.#tiers.keep(slot, { reply, stamp: found.stamp, ...times });
    } else if (found.entry && !isTransient(errorOf(outcome))) {
      // The origin has a new answer, such as that the row is gone or forbidden, so the stale one must not last.
      this.#tiers.forget(slot);
    }
    return reply;
  }

  /** Other callers share the read, so one caller's faulty predicate must not fail it. */
  #accepts({ accepts }: Read, outcome: Outcome): boolean | undefined {
    try {
      return accepts(outcome);
    } catch (error) {
      return this.#report(error);
    }
  }

  readonly #report = (error: unknown): undefined => {
    try {
      (this.#options.onError ?? console.warn)(error);
    } catch {
      // A faulty reporter must not fail a query either, and there is nobody left to tell.
    }
  };

  readonly #defer = (work: Promise<unknown>): void => {
    try {
      this.#context.waitUntil(work);
    } catch (error) {
      this.#report(error);
    }
  };
}
