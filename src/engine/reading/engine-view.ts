// What reads and the index need of the engine. They see it through these interfaces, so that they don't import it.

import type { Change } from '../../maintain/change';
import type { Identity } from '../identity/identity';
import type { Settings } from '../settings';
import type { Entry } from './entry';

/** The part of the engine that a source's `load` and the index may look at. */
export interface EngineView {
  readonly entries: ReadonlyMap<string, Entry>;
  readonly settings: Settings;
  readonly identity: Identity;
  /** An entry's value without its optimistic layers. */
  confirmed(entry: Entry): unknown;
}

/**
 * The part that reasons about changes. It exists only once something can cause one, so an app that only reads
 * never bundles it. `ChangeApplier` is the one implementation.
 */
export interface ChangeTracker {
  /** The host's state of an entry may have changed. */
  markOutdated(entry: Entry): void;
  forget(entry: Entry): void;
  /** Whether `tables`, or else any of the entry's own, changed after its value was read. */
  hasMissedChanges(entry: Entry, tables?: readonly string[]): boolean;
  /** Applies changes to a reply that may already include them. */
  replay<Value>(entry: Entry, reply: Value, changes: readonly Change[]): { value: Value; isProven: boolean };
  /** Whether a reply shows a row as it was before one of our writes of a moment ago. */
  contradictsRecentWrite(entry: Entry, reply: unknown): boolean;
  /** A confirmed value with the pending writes on top. */
  withPendingWrites<Value>(entry: Entry, confirmed: Value): Value;
}
