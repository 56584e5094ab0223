// Each name that a hook package of supabase-cache-helpers exports is used in test/types/peer/, or is listed in
// docs/migrating.md with the reason that it is missing.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

function declaredNames(name) {
  const declarations = read(`node_modules/@supabase-cache-helpers/${name}/dist/index.d.ts`);
  const lists = [...declarations.matchAll(/^export \{(.*?)\}/gms)].map(([, list]) => list);
  return lists.flatMap((list) => list.split(',')).map((item) => item.trim().split(' ').at(-1));
}

// The Storage packages are not installed. These are the names of storage-react-query 1.3.7 and storage-swr 1.0.16.
const STORAGE_NAMES = `FileInput KEY_PREFIX KEY_SEPARATOR StorageFileApi StorageKeyInput UploadFetcherConfig
  UploadFileResponse UseUploadInput assertStorageKeyInput decode encode getBucketId isStorageKeyInput truthy
  useDirectory useDirectoryFileUrls useFileUrl useRemoveDirectory useRemoveFiles useUpload`.split(/\s+/);

const PACKAGES = {
  'postgrest-react-query': declaredNames('postgrest-react-query'),
  'postgrest-swr': declaredNames('postgrest-swr'),
  'storage-react-query': [...STORAGE_NAMES, 'buildDirectoryUrlsQueryOpts'],
  'storage-swr': [...STORAGE_NAMES, 'middleware'],
};

const codeIn = (cell) => [...cell.matchAll(/`(.+?)`/g)].map(([, code]) => code);

/** The names that the docs list for a package, with a reason. A row for `storage-*` is for both hosts. */
function listedNames(name) {
  const [, section] = read('docs/migrating.md').split('## Exports with no counterpart');
  const rows = section.split('\n').filter((line) => line.startsWith('| `'));
  return rows.flatMap((row) => {
    const [, from, names, reason] = row.split('|');
    const isForPackage = name.startsWith(codeIn(from)[0].replace('*', ''));
    return isForPackage && reason.trim() ? codeIn(names) : [];
  });
}

test.each(Object.entries(PACKAGES))('each export of %s has a type test, or else is listed', (name, names) => {
  const uses = read(`test/types/peer/${name}.test-d.ts`).matchAll(/\blib\s*\.(\w+)/g);
  const tested = new Set([...uses].map(([, used]) => used));
  expect(names.length).toBeGreaterThan(20);
  expect(listedNames(name).sort()).toEqual(names.filter((exported) => !tested.has(exported)).sort());
});
