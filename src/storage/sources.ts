// A source for each Storage read hook.

import type { LoadContext } from '../engine/reading/source';
import { inputError } from '../errors/error';
import {
  bucketIdOf,
  type Listed,
  type StorageFileApi,
  type StoragePrivacy,
  type TransformOptions,
} from './bucket';
import { call, isMissing } from './call';
import { journalOf } from './journal';
import { storageKey } from './key';
import { isFile, listAll } from './list';
import { cleanPath, filePath, prefixOf, requestPath } from './path';
import { sourceOf, type StorageSource, type Stored } from './stored';
import { reusable, SIGNED, termFromNow } from './term';
import { download, publicUrl, sign, signAll, versionOf, withParams } from './urls';

export type { Stored };

/** How a URL is made. Each combination is cached apart. */
export interface URLFetcherConfig {
  /** The life of a signed URL, in seconds. 1800 unless set. */
  expiresIn?: number;
  /** Asks Storage for the file on every fetch. Gives `null` if it is missing, and a new URL if it has changed. */
  ensureExistence?: boolean;
  /** Makes a browser save the file: under its own name with `true`, or else under the given one. */
  download?: string | boolean;
  /** Has Storage transform an image. */
  transform?: TransformOptions;
}

export type Linked = Listed & { readonly url: string };

const EXPIRES_IN = 1800;
/** The empty file by which Supabase's dashboard keeps a folder in being. */
const PLACEHOLDER = '.emptyFolderPlaceholder';

function isSigned(mode: StoragePrivacy): boolean {
  if (mode !== 'public' && mode !== 'private')
    throw inputError(`The mode must be 'public' or 'private', not ${String(mode)}.`);
  return mode === 'private';
}

/** Older clients take even an empty transform to the image route. */
const transformOf = (transform?: TransformOptions) =>
  Object.values(transform ?? {}).some((value) => value !== undefined) ? transform : undefined;

const listVisible = async (bucket: StorageFileApi, directory: string, signal?: AbortSignal) =>
  (await listAll(bucket, prefixOf(directory), signal)).filter(({ name }) => name !== PLACEHOLDER);

/** Names this user's last write to a file through this cache, if there was one. */
const writtenVersion = ({ engine }: LoadContext, bucketId: string, path: string) =>
  engine ? journalOf(engine).version(bucketId, path) : undefined;

export function urlSource(
  bucket: StorageFileApi,
  given: string,
  mode: StoragePrivacy,
  namespace: string | undefined,
  options: URLFetcherConfig = {},
): StorageSource<string | null> {
  const id = bucketIdOf(bucket);
  const signed = isSigned(mode);
  const expiresIn = options.expiresIn ?? EXPIRES_IN;
  const transform = transformOf(options.transform);
  // An option that is off is left out of the key, so that `false` and `undefined` share a cached value.
  const ensureExistence = options.ensureExistence ? options.ensureExistence : undefined;
  const saveAs = options.download ? options.download : undefined;
  const variant = { mode, transform, ensureExistence, download: saveAs, ...(signed ? { expiresIn } : {}) };
  const key = storageKey(
    id,
    cleanPath(given),
    signed || ensureExistence ? 'url' : 'link',
    variant,
    namespace,
  );

  async function read(context: LoadContext): Promise<Stored<string>> {
    const path = filePath(given);
    const info = ensureExistence ? await call(() => bucket.info(requestPath(path))) : undefined;
    const version = info
      ? versionOf(info.lastModified, info.etag ?? undefined)
      : writtenVersion(context, id, path);
    if (!signed) return { data: withParams(publicUrl(bucket, path, transform), version, saveAs) };

    const old = reusable<string>(context);
    if (old && old.version === version && context.entry?.trust === 'proven') return old;
    const term = termFromNow(expiresIn);
    // Two signatures made in one second are the same, so a signed URL needs the version too.
    return {
      data: withParams(await sign(bucket, path, expiresIn, transform), version, saveAs),
      version,
      ...term,
    };
  }

  const source = sourceOf<string | null>(key, (context) =>
    read(context).catch((error: unknown) => {
      if (ensureExistence && isMissing(error)) return { data: null };
      throw error;
    }),
  );
  return signed ? { ...source, ...SIGNED } : source;
}

export function directorySource(
  bucket: StorageFileApi,
  given: string,
  namespace: string | undefined,
): StorageSource<Listed[]> {
  const directory = cleanPath(given);
  return sourceOf(
    storageKey(bucketIdOf(bucket), directory, 'directory', undefined, namespace),
    async ({ signal }) => ({ data: await listVisible(bucket, directory, signal) }),
  );
}

export function directoryUrlsSource(
  bucket: StorageFileApi,
  given: string,
  mode: StoragePrivacy,
  namespace: string | undefined,
  { expiresIn = EXPIRES_IN }: Pick<URLFetcherConfig, 'expiresIn'> = {},
): StorageSource<Linked[]> {
  const directory = cleanPath(given);
  const signed = isSigned(mode);
  const variant = signed ? { mode, expiresIn } : { mode };
  const pathOf = (file: Listed) => prefixOf(directory) + file.name;
  const stateOf = (file: Listed) => versionOf(file.updated_at, file.metadata?.eTag);
  const identity = (file: Listed) => `${file.name}/${stateOf(file)}`;

  const source = sourceOf<Linked[]>(
    storageKey(bucketIdOf(bucket), directory, 'directory-urls', variant, namespace),
    async (context) => {
      const files = (await listVisible(bucket, directory, context.signal)).filter(isFile);
      const link = (file: Listed, url: string) => ({ ...file, url: withParams(url, stateOf(file)) });
      if (!signed) return { data: files.map((file) => link(file, publicUrl(bucket, pathOf(file)))) };

      const old = reusable<Linked[]>(context);
      const kept = new Map(old?.data.map((file) => [identity(file), file.url]));
      const unsigned = files.filter((file) => !kept.has(identity(file)));
      // The oldest signature sets the term of them all.
      const { renewAt, expiresAt } = old && unsigned.length < files.length ? old : termFromNow(expiresIn);
      const urls = await signAll(bucket, unsigned.map(pathOf), expiresIn);
      const data = files.flatMap((file) => {
        const keptUrl = kept.get(identity(file));
        if (keptUrl) return { ...file, url: keptUrl };
        const freshUrl = urls.get(pathOf(file));
        return freshUrl ? link(file, freshUrl) : [];
      });
      return { data, renewAt, expiresAt };
    },
  );
  return signed ? { ...source, ...SIGNED } : source;
}

export function downloadSource(
  bucket: StorageFileApi,
  given: string,
  namespace: string | undefined,
  options: Pick<URLFetcherConfig, 'transform'> = {},
): StorageSource<Blob> {
  const id = bucketIdOf(bucket);
  const transform = transformOf(options.transform);
  // A cache that was saved as JSON comes back with `{}` for a Blob.
  const isSpent = ({ data }: Stored<Blob>) => typeof data?.size !== 'number';
  return {
    ...sourceOf(
      storageKey(id, cleanPath(given), 'download', transform ? { transform } : undefined, namespace),
      async (context) => {
        const path = filePath(given);
        const version = writtenVersion(context, id, path);
        return { data: await download(bucket, path, { transform, version, signal: context.signal }) };
      },
    ),
    isSpent,
    dueAt: (value) => (isSpent(value) ? 0 : undefined),
  };
}
