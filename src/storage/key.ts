import { featureKey, jsonKey, type Key } from '../query/key';

/**
 * What a cached value holds. A `link` is a public URL built with no request, which stays the same whether or not
 * its file exists.
 */
export type Kind = 'link' | 'url' | 'download' | 'directory' | 'directory-urls';

export const PREFIX = 'supafresh-storage';

/** Prefix, bucket, path, kind, and the options that change the answer. Users invalidate by the first three. */
export const storageKey = (
  bucket: string,
  path: string,
  kind: Kind,
  variant: object | undefined,
  namespace: string | undefined,
): Key => featureKey('storage', [bucket, path, kind, variant ? jsonKey(variant) : ''], namespace);

/** The parts of a Storage key, or `undefined` for any other. */
export function readKey(key: Key): { bucket: string; path: string; kind: Kind } | undefined {
  if (key[0] !== PREFIX) return undefined;
  const [, bucket = '', path = '', kind] = key;
  return { bucket: decodeURIComponent(bucket), path: decodeURIComponent(path), kind: kind as Kind };
}
