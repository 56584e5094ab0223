import type { Bump, Dependency } from './table-index';

/** A cached reply. Times are milliseconds since 1970. */
export interface Entry {
  /** The reply as JSON, so that no two callers share an object. */
  readonly reply: string;
  /** The state of its tables' indexes before it was read: see table-index.ts. */
  readonly stamp: string;
  readonly storedAt: number;
  readonly freshUntil: number;
  readonly staleUntil: number;
}

/** One tier: entries, and the table indexes that say whether they are still valid. */
export interface Store {
  /** Other processes see it too. */
  readonly shared: boolean;
  get(key: string): Promise<Entry | undefined>;
  set(key: string, entry: Entry): Promise<void>;
  delete(key: string): Promise<void>;
  /** Computes a stamp, and keeps its indexes for at least `lifetime` ms. `undefined` while the store is down. */
  stamp(dependencies: readonly Dependency[], lifetime: number): Promise<string | undefined>;
  invalidate(bumps: readonly Bump[]): Promise<void>;
  /** Drops every index. Only a store that can list its indexes has this. */
  invalidateAll?(): void;
}
