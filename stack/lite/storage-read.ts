import type { IncomingMessage, ServerResponse } from 'node:http';
import { sendJson } from '../gateway';
import { bearerOf, urlOf } from '../request';
import type { ServiceContext } from '../service';
import { claimsOf } from '../tokens';
import type { StoredFile } from './memory-files';
import { asCaller, findObject, verify, type StorageObject } from './storage-access';
import { StorageError } from './storage-error';

/** Finds the object of a read: by its signature, by a public bucket, or by the caller's row security. */
export async function authorizeRead(
  context: ServiceContext,
  request: IncomingMessage,
  { access, bucket, key }: { access: string | undefined; bucket: string; key: string },
): Promise<StorageObject> {
  const { sql } = context.db;
  if (access === 'sign') {
    const { url } = verify(context, urlOf(request).searchParams.get('token') ?? undefined);
    if (url !== `${bucket}/${key}`) throw new StorageError(400, 'InvalidSignature', 'Invalid signature');
    return findObject(sql, bucket, key);
  }

  const [found] = await sql<{ public: boolean }>('select public from storage.buckets where id = $1', [
    bucket,
  ]);
  if (found?.public) return findObject(sql, bucket, key);
  if (!found || access === 'public' || !bearerOf(request)) {
    throw new StorageError(404, 'Bucket not found', 'Bucket not found');
  }
  return asCaller(context, request, 'get_authenticated', (own) => findObject(own, bucket, key));
}

/** Answers `info`. */
export function sendInfo(response: ServerResponse, object: StorageObject, { metadata }: StoredFile): void {
  sendJson(response, 200, {
    id: object.id,
    name: object.name,
    version: object.version,
    bucket_id: object.bucket_id,
    size: metadata.size,
    content_type: metadata.mimetype,
    cache_control: metadata.cacheControl,
    etag: metadata.eTag,
    metadata: object.user_metadata,
    last_modified: object.updated_at,
    created_at: object.created_at,
  });
}

/** Answers a download, with the headers that make a browser keep it as it would keep Storage's. */
export function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  { bytes, metadata }: StoredFile,
  signed: boolean,
): void {
  const query = urlOf(request).searchParams;
  // A copy fetched by a signed URL lasts only as long as the signature.
  if (signed)
    response.setHeader(
      'expires',
      new Date((claimsOf(query.get('token') ?? '').exp ?? 0) * 1000).toUTCString(),
    );
  else response.setHeader('cache-control', metadata.cacheControl);
  response.setHeader('etag', metadata.eTag);
  if (request.headers['if-none-match'] === metadata.eTag) return void response.writeHead(304).end();

  const download = query.get('download');
  if (download !== null) {
    const name = encodeURIComponent(download);
    response.setHeader(
      'content-disposition',
      `attachment;${name && ` filename=${name}; filename*=UTF-8''${name}`}`,
    );
  }
  response.writeHead(200, { 'content-type': metadata.mimetype, 'content-length': bytes.length }).end(bytes);
}
