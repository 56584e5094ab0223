// storage-js leaves `?` and `#` in a path unescaped, and most versions escape `download` wrongly. So it supplies
// the origin, the route and the token, and the rest of a URL is put together here.

import { inputError, SupafreshError } from '../errors/error';
import { batchesOf, type StorageFileApi, type TransformOptions } from './bucket';
import { call } from './call';
import { requestPath } from './path';

/** All of a signed URL before its last `?token=`. Any `?` or `#` in there is part of the file's name. */
const BEFORE_TOKEN = /^.*(?=\?token=)/s;

const escapeMarks = (path: string) => path.replace(/[?#]/g, encodeURIComponent);

/** Names one state of a file's bytes. */
export function versionOf(modified?: string | null, eTag = ''): string {
  const parsed = Date.parse(modified ?? '');
  const time = Number.isNaN(parsed) ? 0 : parsed;
  const shortTag = eTag.replace(/\W/g, '').slice(0, 8);
  return time.toString(36) + shortTag;
}

/** Adds what Storage reads outside a signature. A new `version` gets past the browser's cache and the CDN's. */
export function withParams(url: string, version?: string, download?: string | boolean): string {
  const params: string[] = [];
  if (download) params.push(`download=${download === true ? '' : encodeURIComponent(download)}`);
  if (version) params.push(`cacheNonce=${version}`);
  if (!params.length) return url;
  const separator = url.includes('?') ? '&' : '?';
  return url + separator + params.join('&');
}

export function publicUrl(bucket: StorageFileApi, path: string, transform?: TransformOptions): string {
  const [root, query] = bucket.getPublicUrl('', { transform }).data.publicUrl.split('?');
  return root + escapeMarks(encodeURI(path)) + (query ? `?${query}` : '');
}

/** Signed URLs by path. A file that is missing or hidden has none. */
export async function signAll(
  bucket: StorageFileApi,
  paths: readonly string[],
  expiresIn: number,
): Promise<Map<string, string>> {
  const urls = new Map<string, string>();
  for (const batch of batchesOf(paths)) {
    for (const { path, signedUrl } of await call(() => bucket.createSignedUrls(batch, expiresIn))) {
      if (path && signedUrl) urls.set(path, signedUrl.replace(BEFORE_TOKEN, escapeMarks));
    }
  }
  return urls;
}

export async function sign(
  bucket: StorageFileApi,
  path: string,
  expiresIn: number,
  transform?: TransformOptions,
): Promise<string> {
  if (!/[?#]/.test(path))
    return (await call(() => bucket.createSignedUrl(requestPath(path), expiresIn, { transform }))).signedUrl;

  // Storage's route for one file signs `?` and `#` still escaped, and then rejects its own signature.
  // The route for many takes paths as text, but no transform.
  if (transform)
    throw inputError(
      `Storage can't sign a transform of "${path}", which has "?" or "#" in it. Rename the file.`,
    );
  const url = (await signAll(bucket, [path], expiresIn)).get(path);
  if (!url) throw new SupafreshError({ message: 'Object not found', code: '404', status: 404 });
  return url;
}

export function download(
  bucket: StorageFileApi,
  path: string,
  { transform, version, signal }: { transform?: TransformOptions; version?: string; signal?: AbortSignal },
): Promise<Blob> {
  const options = { transform, cacheNonce: version };
  let target = requestPath(path);
  if (version) {
    const [, query = ''] = bucket.getPublicUrl('', options).data.publicUrl.split('?');
    // An older client ignores `cacheNonce`, so the whole query is put in the path. The client then appends its own
    // query, which a final `#` cuts off.
    if (!query.includes('cacheNonce='))
      target = query ? `${withParams(`${target}?${query}`, version)}#` : withParams(target, version);
  }
  return call(() => bucket.download(target, options, { signal }));
}
