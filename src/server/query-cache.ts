import { fromWire } from '../changes/wire';
import { inputError, isTransient, SupafreshError } from '../errors/error';
import { present } from '../errors/invariant';
import { mannersOf } from '../query/credentials';
import { keyOf } from '../query/key';
import { toRequest, type Builder, type DataOf, type ReplyOf, type Request } from '../query/request';
import type { TableRef } from '../schema/table-ref';
import type { SchemaFile } from '../schema/types';
import type { Context } from './context';
import { duration } from './durations';
import { Flights } from './flights';
import { bumpsOfChanges } from './invalidate-changes';
import { MemoryStore } from './memory-store';
import { errorOf, readOrigin, type OriginReply, type Outcome } from './origin';
import type { RedisStore } from './redis-store';
import { entryKeyOf, expiryOf, scoped, type Scope } from './scope';
import { bumpsOf, dependenciesOf, type Bump, type Invalidation } from './table-index';
import { Tiers, type Found, type Lookup } from './tiers';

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

/** One call's read from the origin. */
interface OriginRead {
  readonly request: Request;
  readonly lookup: Lookup;
  readonly found: Found;
  /** The caller's `store` option. */
  readonly shouldStore: (reply: OriginReply) => boolean;
  readonly shouldThrowOnError: boolean;
}

/** Copies a function's arguments. The caller could otherwise change them after the key has been computed. */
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
  /** Reads that began while no stamp could be read, as when Redis is down. */
  readonly #unstampedFlights = new Flights<string>();

  constructor(context: Context, options: QueryCacheOptions) {
    if (typeof context?.waitUntil !== 'function') {
      throw inputError(
        "QueryCache takes a context first. Pass your platform's { waitUntil }, or new DefaultStatefulContext().",
      );
    }
    // These are checked now so that a bad option fails at startup, and not at the first query.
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
    await this.#invalidate(bumpsOf(invalidation, this.#options.schema));
  }

  /**
   * Invalidates the queries that could show what `recordChanges` gave, with what the schema file says that sets off.
   * Rejects if Redis doesn't confirm it.
   *
   * @example
   * const written = changes();
   * await cache.invalidateChanges(written);
   */
  async invalidateChanges(changes: unknown): Promise<void> {
    const { schema } = this.#options;
    const { bumps, isEverything } = bumpsOfChanges(fromWire(changes), schema);
    const isCovered = !isEverything || this.#tiers.invalidateAll() || !!schema;
    if (bumps.length) await this.#invalidate(bumps);
    if (isCovered) return;
    throw inputError(
      "These changes may reach any table, as a function call may, and Redis can't list the cached ones. Give QueryCache the schema file, or give recordChanges `functions`.",
    );
  }

  async #invalidate(bumps: readonly Bump[]): Promise<void> {
    try {
      await this.#tiers.invalidate(bumps);
    } finally {
      // A caller who comes after the invalidation must not join a read from before it. Where there is a stamp, it
      // is part of the flight's id, and has just changed.
      this.#unstampedFlights.close();
    }
  }

  async #answer<Query>(
    query: Query,
    options: CachedQueryOptions<Query>,
    allowStale: boolean,
  ): Promise<unknown> {
    const given = snapshot(toRequest(query));
    const key = keyOf(given);
    // The token is asked for in this tick, so it is that of whoever is signed in at the call.
    const { request, isCacheable, asReleased } = await scoped(given, options?.scope);
    const fresh = duration('fresh', options.fresh ?? this.#options.fresh);
    const stale = Math.max(fresh, duration('stale', options.stale ?? this.#options.stale ?? 0));
    const dependencies = dependenciesOf(given, this.#options.schema, options.dependsOn);
    const { signal, shouldThrowOnError } = mannersOf(given);
    const readUncached = async () => (await readOrigin(request, { signal, shouldThrowOnError })).reply;

    // If the credentials can't be had, or the caller has aborted, the query runs uncached, so that the caller gets the
    // error that supabase-js would have given.
    if (!isCacheable || signal?.aborted) return readUncached();

    const lookup = {
      key: await entryKeyOf(request, key, dependencies),
      releasedKey: asReleased && (await entryKeyOf(asReleased, key, dependencies)),
      dependencies,
      fresh,
      stale,
    };
    const found = await this.#tiers.find(lookup);
    const shouldStore = (reply: OriginReply) =>
      options.store ? options.store(reply.data, reply as ReplyOf<Query>) : true;
    const read = { request, lookup, found, shouldStore, shouldThrowOnError };
    if (found.entry && (found.isFresh || allowStale)) {
      if (!found.isFresh) this.#defer(this.#refresh(read).catch(this.#report));
      return JSON.parse(found.entry.reply);
    }
    const reply = await this.#loadShared(read, signal);
    // There is no reply if the caller aborted while waiting.
    return reply ? JSON.parse(reply) : readUncached();
  }

  async #refresh(read: OriginRead): Promise<void> {
    const reply = await this.#loadShared({ ...read, shouldThrowOnError: false });
    const error = errorOf(JSON.parse(present(reply, 'the reply to a read with no signal')) as OriginReply);
    if (error) throw error;
  }

  /** Joins an equal read that is in progress, or starts one. Gives the reply as JSON. */
  #loadShared(read: OriginRead, signal?: AbortSignal): Promise<string | undefined> {
    const { lookup, found, shouldThrowOnError } = read;
    const flights = found.stamp ? this.#flights : this.#unstampedFlights;
    const id = [lookup.key, found.stamp, shouldThrowOnError].join();
    return flights.join(id, (sharedSignal) => this.#load(read, sharedSignal), signal);
  }

  async #load(read: OriginRead, signal: AbortSignal): Promise<string> {
    const { request, lookup, found, shouldThrowOnError } = read;
    let outcome: Outcome;
    try {
      outcome = await readOrigin(request, { signal, shouldThrowOnError });
    } catch (error) {
      // With `throwOnError()`, PostgREST's errors are thrown. Unlike a network failure, they have `details`.
      // A `SupafreshError` here stands for a gateway's reply.
      const isFromOrigin = 'details' in Object(error) && !(error instanceof SupafreshError);
      if (found.entry && isFromOrigin) this.#tiers.delete(lookup);
      throw error;
    }
    const { reply: originReply, isFromGateway } = outcome;
    const storedAt = Date.now();
    const reply = JSON.stringify(originReply);
    if (!found.stamp || signal.aborted) return reply;

    if (!originReply.error && this.#shouldStore(read, originReply)) {
      const until = (lifetime: number) => Math.min(storedAt + lifetime, expiryOf(request));
      const times = { storedAt, freshUntil: until(lookup.fresh), staleUntil: until(lookup.stale) };
      await this.#tiers.save(lookup, { reply, stamp: found.stamp, ...times });
    } else if (found.entry && !isFromGateway && !isTransient(errorOf(originReply))) {
      // The origin's answer has changed, say to "forbidden", so `swr` must stop serving the stale entry.
      this.#tiers.delete(lookup);
    }
    return reply;
  }

  /** Other callers share the read, so one caller's faulty predicate must not fail it. */
  #shouldStore({ shouldStore }: OriginRead, originReply: OriginReply): boolean {
    try {
      return shouldStore(originReply);
    } catch (error) {
      this.#report(error);
      return false;
    }
  }

  readonly #report = (error: unknown): undefined => {
    try {
      const onError = this.#options.onError ?? console.warn;
      onError(error);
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
