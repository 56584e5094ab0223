import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { App } from '@supabase/lite';

type Adapter = NonNullable<App['_storageAdapter']>;

/** The bytes of an object, with what was known of them at upload. */
export interface StoredFile {
  readonly bytes: Buffer;
  readonly metadata: Awaited<ReturnType<Adapter['headObject']>>;
}

/** Storage's bytes. Which objects exist, and who may see them, is for `storage.objects` to say. */
export interface MemoryFiles {
  readonly adapter: Adapter;
  /** An object that was seeded by SQL alone reads as empty. */
  read(bucket: string, key: string): StoredFile;
}

function storedFile(bytes: Buffer, mimetype: string, cacheControl: string): StoredFile {
  const eTag = `"${createHash('md5').update(bytes).digest('hex')}"`;
  const size = bytes.length;
  return {
    bytes,
    metadata: { eTag, size, contentLength: size, mimetype, cacheControl, lastModified: new Date() },
  };
}

/** Makes an empty store. */
export function createMemoryFiles(): MemoryFiles {
  const files = new Map<string, StoredFile>();
  const empty = storedFile(Buffer.alloc(0), 'application/octet-stream', 'no-cache');
  const read = (bucket: string, key: string) => files.get(`${bucket}/${key}`) ?? empty;

  const adapter: Adapter = {
    driver: files,
    async uploadObject(bucket, key, _version, body, mimetype, cacheControl) {
      const bytes = ArrayBuffer.isView(body)
        ? Buffer.from(body)
        : await buffer(body as AsyncIterable<Uint8Array>);
      const file = storedFile(bytes, mimetype, cacheControl);
      files.set(`${bucket}/${key}`, file);
      return file.metadata;
    },
    async copyObject(bucket, key, _version, toBucket, toKey) {
      const file = read(bucket, key);
      files.set(`${toBucket}/${toKey}`, file);
      return file.metadata;
    },
    async getObject(bucket, key) {
      const { bytes, metadata } = read(bucket, key);
      return { httpStatusCode: 200, body: bytes, metadata };
    },
    headObject: async (bucket, key) => read(bucket, key).metadata,
    deleteObject: async (bucket, key) => void files.delete(`${bucket}/${key}`),
    deleteObjects: async (bucket, keys) => keys.forEach((key) => files.delete(`${bucket}/${key}`)),
    privateAssetUrl: async (bucket, key) => `memory:${bucket}/${key}`,
  };
  return { adapter, read };
}
