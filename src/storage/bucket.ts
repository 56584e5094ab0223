// The part of storage-js that is used, described by shape so that every version fits.

import { inputError } from '../errors/error';

/** An image transformation. */
export interface TransformOptions {
  width?: number;
  height?: number;
  resize?: 'cover' | 'contain' | 'fill';
  quality?: number;
  format?: 'origin';
}

/** `'public'` builds a public bucket's URL, and `'private'` signs one. */
export type StoragePrivacy = 'public' | 'private';

/** An entry of a listing. A folder has only a name. */
export interface Listed {
  readonly name: string;
  readonly id: string | null;
  readonly updated_at: string | null;
  readonly metadata: { readonly eTag?: string } | null;
}

export type Reply<Data> = PromiseLike<{ data: Data | null; error: unknown }>;

interface Abortable {
  signal?: AbortSignal;
}

interface Rendering {
  transform?: TransformOptions;
  cacheNonce?: string;
}

interface Linking extends Rendering {
  download?: string | boolean;
}

interface Listing {
  limit?: number;
  offset?: number;
  sortBy?: { column?: string; order?: string };
  search?: string;
}

type FileBody = ArrayBuffer | ArrayBufferView | Blob | FormData | ReadableStream<Uint8Array> | string;

interface Destination {
  destinationBucket?: string;
}

/** What `client.storage.from(bucket)` gives. */
export interface StorageFileApi {
  list(path?: string, options?: Listing, fetch?: Abortable): Reply<Listed[]>;
  info(path: string): Reply<{ lastModified?: string; etag?: string }>;
  download(path: string, options?: Rendering, fetch?: Abortable): Reply<Blob>;
  getPublicUrl(path: string, options?: Linking): { data: { publicUrl: string } };
  createSignedUrl(path: string, expiresIn: number, options?: Linking): Reply<{ signedUrl: string }>;
  createSignedUrls(
    paths: string[],
    expiresIn: number,
    options?: Pick<Linking, 'download'>,
  ): Reply<{ path: string | null; signedUrl: string | null }[]>;
  upload(path: string, body: FileBody, options?: object): Reply<{ id: string; fullPath: string }>;
  remove(paths: string[]): Reply<Listed[]>;
  move(from: string, to: string, options?: Destination): Reply<unknown>;
  copy(from: string, to: string, options?: Destination): Reply<unknown>;
}

/** The `FileObject` of the installed storage-js. */
export type FileOf<Bucket extends StorageFileApi> = NonNullable<
  Awaited<ReturnType<Bucket['list']>>['data']
>[number];

/** Storage lists, signs and removes at least this many objects in one request. */
export const BATCH_SIZE = 1000;

export const batchesOf = <Item>(items: readonly Item[]): Item[][] =>
  Array.from({ length: Math.ceil(items.length / BATCH_SIZE) }, (_, i) =>
    items.slice(i * BATCH_SIZE, (i + 1) * BATCH_SIZE),
  );

/** A bucket's name, which storage-js keeps in a protected field. */
export function bucketIdOf(bucket: StorageFileApi): string {
  const id = (bucket as { bucketId?: unknown } | undefined)?.bucketId;
  if (id && typeof id === 'string') return id;
  throw inputError("A Storage hook takes a bucket first. Pass client.storage.from('name').");
}
