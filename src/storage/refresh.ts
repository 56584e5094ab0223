// Storage's own small counterpart of the applier: it patches nothing, so it only has to find what to read again.

import type { Engine } from '../engine/engine';
import type { Entry } from '../engine/reading/entry';
import type { Listed } from './bucket';
import { journalOf } from './journal';
import { PREFIX, readKey } from './key';
import { isFile } from './list';
import { prefixOf } from './path';
import type { Stored } from './sources';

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
  // The source takes the mark and starts over, unless it has just returned.
  const recheck = () => void (outrun.delete(reading) && !entry.reading && distrust(engine, entry));
  reading.done?.then(recheck, recheck);
}

/** A directory's cached listing, if it is known to be right. */
function provenListing(entry: Entry): readonly Listed[] {
  const data = (entry.slot.get() as Stored<unknown> | undefined)?.data;
  return entry.trust === 'proven' && !entry.slot.isFetching() && Array.isArray(data) ? data : [];
}

function refreshBucket(engine: Engine, bucket: string, changes: readonly FileChange[]): void {
  const queries = [...engine.entries.values()].flatMap((entry) => {
    const parts = readKey(entry.key);
    return parts?.bucket === bucket ? { ...parts, entry } : [];
  });
  const pathsOf = (test: (change: FileChange) => boolean) =>
    new Set(changes.filter(test).map(({ path }) => path));
  const changed = pathsOf(() => true);
  const rewritten = pathsOf(({ op }) => op !== 'remove');
  // Storage matches a listing's prefix in any case, so folders are compared in lower case.
  const lowered = new Set([...changed].map((path) => path.toLowerCase()));

  /** Whether a folder is known to hold a file after the changes. */
  const isOccupied = (folder: string) =>
    changes.some(({ op, path }) => op === 'put' && path.toLowerCase().startsWith(folder)) ||
    queries.some(({ entry, kind, path }) => {
      const prefix = prefixOf(path.toLowerCase());
      return (
        kind.startsWith('directory') &&
        prefix.startsWith(folder) &&
        provenListing(entry).some((item) => isFile(item) && !lowered.has(prefix + item.name.toLowerCase()))
      );
    });

  const affected = queries.filter(({ entry, kind, path }) => {
    if (!kind.startsWith('directory')) return (kind === 'link' ? rewritten : changed).has(path);
    const prefix = prefixOf(path.toLowerCase());
    const folders = new Set<string>();
    for (const file of lowered) {
      if (!file.startsWith(prefix)) continue;
      const end = file.indexOf('/', prefix.length);
      if (end < 0) return true;
      folders.add(file.slice(prefix.length, end));
    }
    // A folder exists only while it holds a file, so a change further down may add one or take one away.
    const isShown = (name: string) =>
      provenListing(entry).some((item) => !isFile(item) && item.name.toLowerCase() === name);
    return (
      kind === 'directory' && [...folders].some((name) => !isShown(name) || !isOccupied(`${prefix}${name}/`))
    );
  });
  engine.batch(() => affected.forEach(({ entry }) => distrust(engine, entry)));
}

/** Reads again whatever some changes may have made wrong. */
export function refresh(engine: Engine, changes: readonly FileChange[]): void {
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
}
