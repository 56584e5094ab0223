import type { LoadContext, Source } from '../engine/reading/source';
import { inputError } from '../errors/error';
import type { Key } from '../query/key';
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
import { download, publicUrl, sign, signAll, versionOf, withParams } from './urls';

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

/** When signed URLs are due for renewal and when they stop working, by the clock of whoever asked for them. */
interface Term {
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

export type Linked = Listed & { readonly url: string };

const EXPIRES_IN = 1800;
/** The share of a signed URL's life after which it is renewed. */
const RENEW_AFTER = 0.8;
/** The empty file by which Supabase's dashboard keeps a folder in being. */
const PLACEHOLDER = '.emptyFolderPlaceholder';

function termFromNow(expiresIn: number): Term {
  if (!Number.isInteger(expiresIn) || expiresIn < 1)
    throw inputError(`expiresIn must be a whole number of seconds, at least 1, not ${expiresIn}.`);
  const now = Date.now();
  // A token's clock counts whole seconds, so up to one is lost.
  const certain = Math.max(expiresIn - 1, 0.5) * 1000;
  return { renewAt: now + certain * RENEW_AFTER, expiresAt: now + expiresIn * 1000 };
}

const SIGNED = {
  // Nothing tells the age of a URL that the app supplied.
  dueAt: ({ data, renewAt }: Stored<unknown>) => renewAt ?? (data ? 0 : undefined),
  isSpent: ({ expiresAt = Infinity }: Stored<unknown>) => Date.now() >= expiresAt,
};

/** The cached value, if its signatures are not yet due. Reusing them lets the browser and the CDN reuse the bytes. */
function reusable<Data>({ engine, entry }: LoadContext): Stored<Data> | undefined {
  const value = entry?.slot.get() as Stored<Data> | undefined;
  return engine?.identity.owns(value) && Date.now() < (value?.renewAt ?? 0) ? value : undefined;
}

function isSigned(mode: StoragePrivacy): boolean {
  if (mode !== 'public' && mode !== 'private')
    throw inputError(`The mode must be 'public' or 'private', not ${String(mode)}.`);
  return mode === 'private';
}

/** Older clients take even an empty transform to the image route. */
const transformOf = (transform?: TransformOptions) =>
  Object.values(transform ?? {}).some((value) => value !== undefined) ? transform : undefined;

/**
 * A source whose read starts over when a write overtakes it, since its reply may be from before or after.
 *
 *     read  ├────────────┤ ├──────┤ land
 *     write       ├───┤
 */
function sourceOf<Data>(
  key: Key,
  read: (context: LoadContext) => Promise<Stored<Data>>,
): StorageSource<Data> {
  return {
    key,
    async load(context) {
      const { engine, entry, signal } = context;
      const reading = entry?.reading;
      const isOutrun = () =>
        reading && entry.reading === reading && !signal?.aborted && journalOf(engine!).outrun.delete(reading);
      for (;;) {
        try {
          const value = await read(context);
          if (!isOutrun()) return value;
        } catch (error) {
          if (!isOutrun()) throw error;
        }
      }
    },
  };
}

const listVisible = async (bucket: StorageFileApi, directory: string, signal?: AbortSignal) =>
  (await listAll(bucket, prefixOf(directory), signal)).filter(({ name }) => name !== PLACEHOLDER);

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
  const ensureExistence = options.ensureExistence || undefined;
  const saveAs = options.download || undefined;
  const variant = { mode, transform, ensureExistence, download: saveAs, ...(signed && { expiresIn }) };
  const key = storageKey(
    id,
    cleanPath(given),
    signed || ensureExistence ? 'url' : 'link',
    variant,
    namespace,
  );

  async function read(context: LoadContext): Promise<Stored<string>> {
    const path = filePath(given);
    const info = ensureExistence && (await call(() => bucket.info(requestPath(path))));
    const version = info
      ? versionOf(info.lastModified, info.etag ?? undefined)
      : context.engine && journalOf(context.engine).version(id, path);
    if (!signed) return { data: withParams(publicUrl(bucket, path, transform), version, saveAs) };

    const old = reusable<string>(context);
    if (old && old.version === version && context.entry!.trust === 'proven') return old;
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
  const variant = { mode, ...(signed && { expiresIn }) };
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
        const [same, fresh] = [kept.get(identity(file)), urls.get(pathOf(file))];
        return same ? { ...file, url: same } : fresh ? link(file, fresh) : [];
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
      storageKey(id, cleanPath(given), 'download', transform && { transform }, namespace),
      async ({ engine, signal }) => {
        const path = filePath(given);
        const version = engine && journalOf(engine).version(id, path);
        return { data: await download(bucket, path, { transform, version, signal }) };
      },
    ),
    isSpent,
    dueAt: (value) => (isSpent(value) ? 0 : undefined),
  };
}
