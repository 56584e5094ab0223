import type { Engine } from '../engine/engine';
import { inputError } from '../errors/error';
import { batchesOf, bucketIdOf, type Listed, type StorageFileApi } from './bucket';
import { call, mayHaveLanded } from './call';
import { isFile, listAll } from './list';
import { cleanPath, prefixOf } from './path';
import { withRefresh, type FileChange } from './refresh';
import { sameUser } from './same-user';

/** What `useRemoveDirectory` adds to the host's options. */
export interface RemoveDirectoryOptions {
  /** Also removes the files in its subfolders, at any depth. */
  recursive?: boolean;
}

async function removeAll(
  bucket: StorageFileApi,
  paths: readonly string[],
  changes: FileChange[],
  checkUser: () => void,
): Promise<Listed[]> {
  const id = bucketIdOf(bucket);
  const removed: Listed[] = [];
  for (const batch of batchesOf(paths)) {
    checkUser();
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

async function pathsUnder(bucket: StorageFileApi, root: string, recursive?: boolean): Promise<string[]> {
  const paths: string[] = [];
  const prefixes = [root];
  for (const prefix of prefixes) {
    for (const item of await listAll(bucket, prefix)) {
      if (isFile(item)) paths.push(prefix + item.name);
      else if (recursive) prefixes.push(`${prefix}${item.name}/`);
    }
  }
  return paths;
}

/** Removes files, and gives those that it removed. */
export async function removeFiles(
  engine: Engine,
  bucket: StorageFileApi,
  paths: readonly string[],
): Promise<Listed[]> {
  if (!Array.isArray(paths)) throw inputError('useRemoveFiles takes an array of paths.');
  return withRefresh(engine, (changes) => removeAll(bucket, paths.map(cleanPath), changes, sameUser(engine)));
}

/** Removes a directory's files, and gives those that it removed. */
export async function removeDirectory(
  engine: Engine,
  bucket: StorageFileApi,
  path: string,
  { recursive }: RemoveDirectoryOptions = {},
): Promise<Listed[]> {
  const directory = cleanPath(path);
  // An empty string is more often a value that has not loaded than a wish to empty the bucket.
  if (!path)
    throw inputError("The directory's path is empty. To remove the files at the bucket's root, pass '/'.");
  const checkUser = sameUser(engine);
  return withRefresh(engine, async (changes) => {
    let removed: Listed[] = [];
    for (;;) {
      const paths = await pathsUnder(bucket, prefixOf(directory), recursive);
      const gone = await removeAll(bucket, paths, changes, checkUser);
      removed = removed.concat(gone);
      // Subfolders whose names differ only in case are listed as one, so the second shows once the first has gone.
      if (!recursive || !gone.length || gone.length === paths.length) return removed;
    }
  });
}
