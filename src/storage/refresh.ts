// Finds the cached Storage queries that a write may have made wrong, and has them read again. Nothing is patched.

import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import type { Entry } from '../engine/reading/entry';
import type { Listed } from './bucket';
import { journalOf } from './journal';
import { PREFIX, readKey, type Kind } from './key';
import { isFile } from './list';
import { prefixOf } from './path';
import type { Stored } from './stored';

/** Something that happened to a file. `unknown` is a write whose reply was lost. */
export interface FileChange {
  readonly bucket: string;
  readonly path: string;
  readonly op: 'put' | 'remove' | 'unknown';
}

/** Has an entry read again: now if it is watched, and otherwise when it next is. */
export function distrust(engine: Engine, entry: Entry): void {
  const { reading } = entry;
  entry.distrust();
  entry.repair();
  if (!reading) return;
  const { outrun } = journalOf(engine);
  outrun.add(reading);
  // The read removes the mark and starts over. If it was already returning, the mark is left, and is acted on here.
  const recheck = () => {
    const wasMissed = outrun.delete(reading);
    if (wasMissed && !entry.reading) distrust(engine, entry);
  };
  reading.done?.then(recheck, recheck);
}

/** A directory's cached listing, if it is known to be right. */
function provenListing(entry: Entry): readonly Listed[] {
  const data = (entry.slot.get() as Stored<unknown> | undefined)?.data;
  return entry.trust === 'proven' && !entry.slot.isFetching() && Array.isArray(data) ? data : [];
}

/** A cached query of one bucket. */
interface StorageQuery {
  readonly entry: Entry;
  readonly kind: Kind;
  readonly path: string;
}

/** Some changes to one bucket, and its cached queries. */
interface BucketChanges {
  readonly changes: readonly FileChange[];
  readonly queries: readonly StorageQuery[];
  /** The changed paths. Storage matches a listing's prefix in any case, so folders are compared in lower case. */
  readonly lowerCasePaths: ReadonlySet<string>;
}

const isListing = (kind: Kind): boolean => kind.startsWith('directory');

/** Whether a folder is known to hold a file after the changes: one that was just put, or one that is still listed. */
function isOccupied(folder: string, { changes, queries, lowerCasePaths }: BucketChanges): boolean {
  if (changes.some(({ op, path }) => op === 'put' && path.toLowerCase().startsWith(folder))) return true;
  return queries.some(({ entry, kind, path }) => {
    const prefix = prefixOf(path.toLowerCase());
    if (!isListing(kind) || !prefix.startsWith(folder)) return false;
    return provenListing(entry).some(
      (item) => isFile(item) && !lowerCasePaths.has(prefix + item.name.toLowerCase()),
    );
  });
}

function isListingAffected({ entry, kind, path }: StorageQuery, bucketChanges: BucketChanges): boolean {
  const prefix = prefixOf(path.toLowerCase());
  const folders = new Set<string>();
  for (const file of bucketChanges.lowerCasePaths) {
    if (!file.startsWith(prefix)) continue;
    const slash = file.indexOf('/', prefix.length);
    const isDirectChild = slash < 0;
    if (isDirectChild) return true;
    folders.add(file.slice(prefix.length, slash));
  }
  // A listing of URLs shows no folders.
  if (kind !== 'directory') return false;
  // A folder exists only while it holds a file, so a change further down may add one or take one away.
  const isShown = (name: string) =>
    provenListing(entry).some((item) => !isFile(item) && item.name.toLowerCase() === name);
  return [...folders].some((name) => !isShown(name) || !isOccupied(`${prefix}${name}/`, bucketChanges));
}

function refreshBucket(engine: Engine, bucket: string, changes: readonly FileChange[]): void {
  const queries = [...engine.entries.values()].flatMap((entry) => {
    const parts = readKey(entry.key);
    return parts?.bucket === bucket ? { ...parts, entry } : [];
  });
  const changed = new Set(changes.map(({ path }) => path));
  const rewritten = new Set(changes.filter(({ op }) => op !== 'remove').map(({ path }) => path));
  const lowerCasePaths = new Set([...changed].map((path) => path.toLowerCase()));

  const affected = queries.filter((query) => {
    if (isListing(query.kind)) return isListingAffected(query, { changes, queries, lowerCasePaths });
    // Removing a file leaves its public link as it was.
    if (query.kind === 'link') return rewritten.has(query.path);
    return changed.has(query.path);
  });
  engine.batch(() => affected.forEach(({ entry }) => distrust(engine, entry)));
}

/** Told of each batch of changes to files. */
export const fileListenersOf = /* @__PURE__ */ perOwner(
  (_engine: Engine) => new Set<(changes: readonly FileChange[]) => void>(),
);

/** Reads again whatever some changes may have made wrong. The paths of an earlier `epoch` are not passed on. */
export function refresh(engine: Engine, changes: readonly FileChange[], epoch = engine.identity.epoch): void {
  for (const { bucket, path, op } of changes) if (op !== 'remove') journalOf(engine).wrote(bucket, path);
  for (const bucket of new Set(changes.map((change) => change.bucket))) {
    const inBucket = changes.filter((change) => change.bucket === bucket);
    try {
      refreshBucket(engine, bucket, inBucket);
    } catch {
      // The host's cache may hold anything under our keys, and cache work never fails a write.
      for (const entry of engine.entries.values()) if (entry.key[0] === PREFIX) distrust(engine, entry);
    }
  }
  if (!changes.length || epoch !== engine.identity.epoch) return;
  for (const listener of fileListenersOf(engine)) listener(changes);
}
