import type { Bump, Dependency } from './table-index';

/** A cached reply. Times are milliseconds since 1970. */
export interface Entry {
  /** The reply as JSON, so that no two callers share an object. */
  readonly reply: string;
  readonly stamp: string;
  readonly storedAt: number;
  readonly freshUntil: number;
  readonly staleUntil: number;
}

/** One tier: entries, and the table indexes that say whether they still hold. */
export interface Store {
  /** Other processes see it too. */
  readonly shared: boolean;
  get(key: string): Promise<Entry | undefined>;
  set(key: string, entry: Entry): Promise<void>;
  delete(key: string): Promise<void>;
  /** Reads indexes, and keeps them for `lifetime` at least. `undefined` while the store is known to be away. */
  stamp(dependencies: readonly Dependency[], lifetime: number): Promise<string | undefined>;
  invalidate(bumps: readonly Bump[]): Promise<void>;
}
