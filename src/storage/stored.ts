// What the cache holds for a Storage query, and how a read of one deals with writes that overtake it.

import type { LoadContext, Source } from '../engine/reading/source';
import type { Key } from '../query/key';
import { journalOf } from './journal';

/** When signed URLs are due for renewal and when they stop working, by the clock of whoever asked for them. */
export interface Term {
  readonly renewAt?: number;
  readonly expiresAt?: number;
}

/** What the host's cache holds for a Storage query. */
export interface Stored<Data> extends Term {
  readonly data: Data;
  /** The state of the file for which a URL was made. */
  readonly version?: string;
}

export interface StorageSource<Data> extends Source<Stored<Data>> {
  /** The wall-clock time from which a value must be read again, if there is one. */
  dueAt?(value: Stored<Data>): number | undefined;
  /** Whether a value is of no use any more. */
  isSpent?(value: Stored<Data>): boolean;
}

/**
 * A source whose read starts over when a write overtakes it, since its reply may be from before or after.
 *
 *     read  ├────────────┤ ├──────┤ land
 *     write       ├───┤
 */
export function sourceOf<Data>(
  key: Key,
  read: (context: LoadContext) => Promise<Stored<Data>>,
): StorageSource<Data> {
  return {
    key,
    async load(context) {
      const { engine, entry, signal } = context;
      const reading = entry?.reading;
      /** Removes the mark that a write left on this read, and tells whether there was one. */
      function takeOutrunMark(): boolean {
        if (!engine || !reading || entry?.reading !== reading || signal?.aborted) return false;
        return journalOf(engine).outrun.delete(reading);
      }
      for (;;) {
        try {
          const value = await read(context);
          if (!takeOutrunMark()) return value;
        } catch (error) {
          if (!takeOutrunMark()) throw error;
        }
      }
    },
  };
}
