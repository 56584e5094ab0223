// The cached queries of one host cache and namespace. The folders beside this file are its jobs:
//
//     reading/     an entry's life, and reads that race with changes
//     identity/    who is signed in, and whose each value is
//     indexing/    which cached queries a change can reach, and what they show of a row
//     applying/    changes and optimistic layers, from the index to the host
//     selecting/   what to ask the server about a changed row
//
// This file needs only the first two, so an app that only reads bundles none of the rest.

import { KEY_SEPARATOR, type Key } from '../query/key';
import type { Asker } from './identity/asker';
import { Identity, ownerOf } from './identity/identity';
import { Clock } from './reading/clock';
import type { ChangeTracker, EngineView } from './reading/engine-view';
import { Entry } from './reading/entry';
import type { ReadFallback } from './reading/fallback';
import { readEntry } from './reading/read';
import type { Slot } from './reading/slot';
import type { Source } from './reading/source';
import type { Settings } from './settings';

export const idOf = (key: Key): string => key.join(KEY_SEPARATOR);

export class Engine implements EngineView {
  readonly clock = new Clock();
  readonly identity = new Identity();
  /** For each value that shows optimistic writes, the confirmed value beneath them. */
  readonly confirmedValues = new WeakMap<object, unknown>();
  /** Called when the user changes, before the entries are cleared. */
  readonly onUserChange = new Set<() => void>();
  /** Called when a provider first says that it will tell who is signed in. */
  readonly onTracked = new Set<() => void>();
  /** Called when values that were kept from the screen may be shown, as it is now known who is signed in. */
  readonly onReleased = new Set<() => void>();
  settings: Settings = {};
  tracker?: ChangeTracker;
  fallback?: ReadFallback;
  /** Runs edits of many slots as one update of the screen. A binding sets it where its host needs telling. */
  batch = (edits: () => void): void => edits();
  /** The entries whose values are held back until it is known who is signed in, with the way to put each back. */
  private readonly withheld = new Map<Entry, { value: unknown; putBack(): void }>();
  private readonly entriesById = new Map<string, Entry>();

  constructor(readonly namespace: string | undefined) {}

  get entries(): ReadonlyMap<string, Entry> {
    return this.entriesById;
  }

  add(key: Key, slot: Slot, id = idOf(key)): Entry {
    const entry = new Entry(id, key, slot, this.clock);
    this.entriesById.set(id, entry);
    this.touch(entry);
    this.fallback?.onEntry(entry);
    return entry;
  }

  drop(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.entriesById.delete(entry.id);
    this.withheld.delete(entry);
    this.tracker?.forget(entry);
  }

  /** Notes that the host's state of an entry may have changed. */
  touch(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.tracker?.markOutdated(entry);
  }

  /**
   * Takes in a value that was read elsewhere: hydrated, restored, or initial data. Its age is unknown, whatever
   * time it came with, since a server may have had it from a cache. `asOf` is for one whose age is known.
   */
  adopt(entry: Entry, asOf = 0): void {
    entry.adopt(asOf);
    this.touch(entry);
    if (!this.checkOwner(entry)) return;
    const value = entry.slot.get() as { unconfirmed?: true; doubted?: true } | undefined;
    // A value that was persisted with optimistic rows has outlived the write that would have settled them.
    const hasOrphanedRows = value?.unconfirmed && !this.confirmedValues.has(value);
    if (value?.doubted || hasOrphanedRows || this.tracker?.hasMissedChanges(entry)) entry.distrust();
    entry.repair();
  }

  /**
   * Checks a value that the app may have set itself, as with `setQueryData`. The app may have restored it from
   * storage or kept a copy, so it may be another user's, or carry a `doubted` mark.
   */
  checkAppValue(entry: Entry): void {
    const wasProven = entry.trust === 'proven';
    if (!this.checkOwner(entry)) return;
    if ((entry.slot.get() as { doubted?: true } | undefined)?.doubted) entry.distrust();
    if (wasProven) entry.repair();
  }

  /** Takes away a value that may not be shown, and doubts one that was read with other rights. Tells if it stays. */
  private checkOwner(entry: Entry): boolean {
    const value = entry.slot.get();
    const standing = this.identity.standingOf(value);
    if (standing === 'undecided') this.withheld.set(entry, { value, putBack: entry.slot.withhold() });
    if (standing === 'foreign') entry.clear();
    if (standing === 'outdated') entry.distrust();
    return standing === 'own' || standing === 'outdated';
  }

  /** Tells an entry what its source knows and its key doesn't. */
  describe(entry: Entry, source: Source): void {
    const { dependsOn, shape } = source;
    entry.noteSource(source);
    const newTables = dependsOn?.filter((table) => !entry.dependsOn?.includes(table));
    // An empty `dependsOn` is news too: it says that a function or a view needn't follow every write.
    const hasNewTables = !!newTables && (newTables.length > 0 || !entry.dependsOn);
    if (!hasNewTables && (entry.shape || !shape)) return;
    entry.describe(hasNewTables ? newTables : undefined, shape);
    this.touch(entry);
    if (this.tracker?.hasMissedChanges(entry, newTables ?? [])) entry.distrust();
  }

  confirmed(entry: Entry): unknown {
    const value = entry.slot.get();
    return this.confirmedValues.get(value as object) ?? value;
  }

  /** Loads a source for the host. */
  read<Value>(source: Source<Value>, signal?: AbortSignal): Promise<Value> {
    const entry = this.entries.get(idOf(source.key));
    if (!entry) return source.load({ signal });
    this.describe(entry, source);
    const value = readEntry(this, entry, source, signal);
    this.touch(entry);
    return value;
  }

  /** Says that a client will tell who is signed in. Until it does, only the values of `likely` are shown. */
  expectUser(likely: Asker | undefined): void {
    this.identity.expect(likely);
    for (const entry of [...this.entries.values()]) this.checkOwner(entry);
    for (const listener of this.onTracked) listener();
  }

  /**
   * Records who is asking. Another user drops everything, and new claims for the same user have it read again. The
   * first news of a session is no change, so what a server rendered for it stays.
   */
  setAsker(asker: Asker): void {
    const { identity } = this;
    const { user, owner, isKnown } = identity;
    if (asker.owner === owner && isKnown) return;
    if (user !== undefined && user !== asker.user) return this.forgetUser(asker);

    const hasNewClaims = owner !== undefined && owner !== asker.owner;
    identity.become(asker);
    this.batch(() => {
      this.releaseWithheld();
      for (const entry of [...this.entries.values()]) {
        if (entry.slot.get() === undefined && !entry.slot.failure()) continue;
        const wasProven = entry.trust === 'proven';
        if (hasNewClaims) entry.distrust();
        if (this.checkOwner(entry) && wasProven) entry.repair();
      }
      if (!isKnown && identity.hasHeldBack) for (const listener of this.onReleased) listener();
    });
  }

  /** Drops all that is the present user's. */
  forgetUser(next?: Asker): void {
    const { identity } = this;
    const entries = [...this.entries.values()];
    identity.startEpoch(
      entries.map(({ slot }) => slot.get()),
      next,
    );
    if (next) identity.become(next);
    this.withheld.clear();
    this.batch(() => {
      for (const listener of this.onUserChange) listener();
      for (const entry of entries) {
        const value = entry.slot.get();
        const isNextUsers = !!next?.user && ownerOf(value) === next.owner && !entry.reading;
        if (!isNextUsers) entry.clear();
        this.touch(entry);
      }
    });
  }

  /** Puts back the withheld values that may be shown to the user who turned out to be signed in. */
  private releaseWithheld(): void {
    const withheld = [...this.withheld];
    this.withheld.clear();
    for (const [entry, { value, putBack }] of withheld) {
      if (this.identity.owns(value)) {
        putBack();
        this.adopt(entry);
      } else if (!entry.slot.isFetching() && entry.slot.get() === undefined) {
        entry.clear();
      }
    }
  }
}
