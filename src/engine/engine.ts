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
import { Identity } from './identity/identity';
import { Clock } from './reading/clock';
import type { ChangeTracker, EngineView } from './reading/engine-view';
import { Entry } from './reading/entry';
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
  settings: Settings = {};
  tracker?: ChangeTracker;
  /** Runs edits of many slots as one update of the screen. A binding sets it where its host needs telling. */
  batch = (edits: () => void): void => edits();
  private readonly entriesById = new Map<string, Entry>();

  constructor(readonly namespace: string | undefined) {}

  get entries(): ReadonlyMap<string, Entry> {
    return this.entriesById;
  }

  add(key: Key, slot: Slot, id = idOf(key)): Entry {
    const entry = new Entry(id, key, slot, this.clock);
    this.entriesById.set(id, entry);
    this.touch(entry);
    return entry;
  }

  drop(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.entriesById.delete(entry.id);
    this.tracker?.forget(entry);
  }

  /** Notes that the host's state of an entry may have changed. */
  touch(entry: Entry): void {
    if (this.entries.get(entry.id) === entry) this.tracker?.markOutdated(entry);
  }

  /** Takes in a value that was read elsewhere, at wall-clock time `asOf`: hydrated, restored, or initial data. */
  adopt(entry: Entry, asOf: number): void {
    entry.adopt(asOf);
    this.touch(entry);
    const value = entry.slot.get() as { unconfirmed?: true };
    // A value that was persisted with optimistic rows has outlived the write that would have settled them.
    const hasOrphanedRows = value?.unconfirmed && !this.confirmedValues.has(value);
    if (!this.identity.owns(value) || hasOrphanedRows || this.tracker?.hasMissedChanges(entry))
      entry.distrust();
    entry.repair();
  }

  /** Tells an entry what its source knows and its key doesn't. */
  describe(entry: Entry, { dependsOn = [], shape }: Source): void {
    const newTables = dependsOn.filter((table) => !entry.dependsOn?.includes(table));
    if (!newTables.length && (entry.shape || !shape)) return;
    entry.describe(newTables, shape);
    this.touch(entry);
    if (this.tracker?.hasMissedChanges(entry, newTables)) entry.distrust();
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

  /** Records who is signed in. If that is someone else now, it drops everything, and returns true. */
  setUser(user: string | null): boolean {
    const entries = () => [...this.entries.values()];
    if (!this.identity.become(user, () => entries().map(({ slot }) => slot.get()))) return false;
    this.batch(() => {
      for (const listener of this.onUserChange) listener();
      for (const entry of entries()) {
        entry.clear();
        this.touch(entry);
      }
    });
    return true;
  }
}
