// What one read hook keeps between renders. It is one object, since each React hook costs time on every render.

import type { QueryClient, QueryOptions, RefetchOptions } from '@tanstack/query-core';
import type { Engine } from '../../engine/engine';
import { keepingEqualValues, mapSeed, unlessLastUsers } from './seeds';

type Refetch = (options?: RefetchOptions) => Promise<object>;

export class HookState {
  private version = 0;
  private listener?: () => void;
  private placeholder?: {
    given: unknown;
    engine: Engine;
    epoch: number;
    forHost: unknown;
    keep(value: unknown): unknown;
  };
  private hashed?: { client: QueryClient; options: QueryOptions; hash: string };
  private committed?: { refetch: Refetch; cachedValue(): unknown };

  // These three make a store whose every change has React render synchronously. TanStack tells a component of new
  // data only from a timer, and a state update too may wait until after a paint.
  readonly getVersion = (): number => this.version;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listener = listener;
    return () => {
      this.listener = undefined;
    };
  };

  readonly renderNow = (): void => {
    this.version++;
    this.listener?.();
  };

  /**
   * `placeholderData` for TanStack. An inline one is new on each render, and structural sharing, which would keep
   * its identity, is off for our queries.
   */
  placeholderFor(engine: Engine, given: unknown): unknown {
    const { epoch } = engine.identity;
    // Each user starts afresh, since an equal value of the last user's would be hidden.
    const last =
      this.placeholder?.engine === engine && this.placeholder.epoch === epoch ? this.placeholder : undefined;
    if (last && last.given === given) return last.forHost;
    const keep = last?.keep ?? keepingEqualValues();
    const forHost = mapSeed(unlessLastUsers(engine, given), keep);
    this.placeholder = { given, engine, epoch, forHost, keep };
    return forHost;
  }

  /** The `queryHash` that TanStack would make on each render. It is kept for as long as the key is the same array. */
  hashOf(client: QueryClient, { queryKey = [], queryKeyHashFn, queryHash }: QueryOptions): string {
    if (queryHash) return queryHash;
    const { hashed } = this;
    const isSame =
      hashed?.client === client &&
      hashed.options.queryKey === queryKey &&
      hashed.options.queryKeyHashFn === queryKeyHashFn;
    if (isSame) return hashed.hash;
    const options = { queryKey, ...(queryKeyHashFn && { queryKeyHashFn }) };
    this.hashed = { client, options, hash: client.defaultQueryOptions(options).queryHash };
    return this.hashed.hash;
  }

  /** Notes, as a render commits, what `refetch` must work on. */
  commit(refetch: Refetch, cachedValue: () => unknown): void {
    this.committed = { refetch, cachedValue };
  }

  /** TanStack's `refetch`, for a hook with a `select`. It resolves to the cached value, as it does without one. */
  readonly refetch: Refetch = async (options) => {
    const next = await this.committed?.refetch(options);
    return { ...next, data: this.committed?.cachedValue() };
  };
}
