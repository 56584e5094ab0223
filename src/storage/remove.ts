import type { Engine } from '../engine/engine';
import { inputError } from '../errors/error';
import type { WriteCall } from '../writes/calls/call';
import { batchesOf, bucketIdOf, type Listed, type StorageFileApi } from './bucket';
import { call, mayHaveLanded } from './call';
import { isFile, listAll } from './list';
import { cleanPath, prefixOf } from './path';
import { startStorageWrite, type StorageAttempt } from './write';

/** What `useRemoveDirectory` adds to the host's options. */
export interface RemoveDirectoryOptions {
  /** Also removes the files in its subfolders, at any depth. */
  recursive?: boolean;
}

async function removeAll(attempt: StorageAttempt, id: string, paths: readonly string[]): Promise<Listed[]> {
  const { changes } = attempt;
  const removed: Listed[] = [];
  for (const batch of batchesOf(paths)) {
    const bucket = await attempt.bucket();
    try {
      // The reply leaves out what was missing, or kept by row security. Its names are whole paths.
      for (const file of await call(() => bucket.remove(batch))) {
        removed.push(file);
        changes.push({ bucket: id, path: file.name, op: 'remove' });
      }
    } catch (error) {
      if (mayHaveLanded(error)) for (const path of batch) changes.push({ bucket: id, path, op: 'unknown' });
      throw error;
    }
  }
  return removed;
}

async function pathsUnder(attempt: StorageAttempt, root: string, recursive?: boolean): Promise<string[]> {
  const paths: string[] = [];
  const prefixes = [root];
  for (const prefix of prefixes) {
    for (const item of await listAll(await attempt.bucket(), prefix)) {
      if (isFile(item)) paths.push(prefix + item.name);
      else if (recursive) prefixes.push(`${prefix}${item.name}/`);
    }
  }
  return paths;
}

/** Starts to remove files. The result is those that were removed. */
export const startRemoveFiles = (engine: Engine, bucket: StorageFileApi, input: unknown): WriteCall =>
  startStorageWrite(engine, bucket, () => {
    if (!Array.isArray(input)) throw inputError('useRemoveFiles takes an array of paths.');
    const id = bucketIdOf(bucket);
    const paths = input.map(cleanPath);
    return { files: paths.map((path) => `${id}/${path}`), run: (attempt) => removeAll(attempt, id, paths) };
  });

/** Starts to remove a directory's files. The result is those that were removed. */
export const startRemoveDirectory = (
  engine: Engine,
  bucket: StorageFileApi,
  path: string,
  { recursive }: RemoveDirectoryOptions = {},
): WriteCall =>
  startStorageWrite(engine, bucket, () => {
    const prefix = prefixOf(cleanPath(path));
    // An empty string is more often a value that has not loaded than a wish to empty the bucket.
    if (!path)
      throw inputError("The directory's path is empty. To remove the files at the bucket's root, pass '/'.");
    const id = bucketIdOf(bucket);

    async function run(attempt: StorageAttempt): Promise<Listed[]> {
      let removed: Listed[] = [];
      for (;;) {
        const paths = await pathsUnder(attempt, prefix, recursive);
        const gone = await removeAll(attempt, id, paths);
        removed = removed.concat(gone);
        // Subfolders whose names differ only in case are listed as one, so the second shows once the first has gone.
        if (!recursive || !gone.length || gone.length === paths.length) return removed;
      }
    }
    return { files: [], directory: `${id}/${prefix}`, run };
  });
