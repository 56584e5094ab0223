// Uploads, moves, copies and buckets are lite's. Reads, listing, signing and removal are answered here, from the same
// tables and under the same policies, because lite's replies to those are missing, slow or differ from Storage's.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Sql } from '../database';
import { sendJson } from '../gateway';
import { messageOf, urlOf } from '../request';
import type { ServiceContext } from '../service';
import { relay, type Lite } from './app';
import { asCaller } from './storage-access';
import { StorageError } from './storage-error';
import { listObjects, type ListOptions } from './storage-list';
import { authorizeRead, sendFile, sendInfo } from './storage-read';
import { removeObjects } from './storage-remove';
import { signMany, signOne, type SignOptions } from './storage-sign';

const BASE_PATH = '/storage/v1';
const READ =
  /^(?:GET|HEAD) \/(?:object|render\/image)\/(info\/)?(?:(public|sign|authenticated)\/)?([^/]+)\/(.+)$/s;
const LIST = /^POST \/object\/list\/([^/]+)$/;
const SIGN = /^POST \/object\/sign\/([^/]+)(?:\/(.+))?$/s;
const TRANSFER = /^POST \/object\/(move|copy)$/;
const UPLOAD = /^(?:POST|PUT) \/object\/(upload\/sign\/)?([^/]+)\/(.*)$/s;
const REMOVE = /^DELETE \/object\/([^/]+)$/;

interface Transfer {
  readonly bucketId: string;
  readonly destinationBucket?: string;
  readonly destinationKey?: string;
}

// Storage takes only the characters that are safe in S3: no accents, `#`, `%`, brackets or double quotes.
function checkKey(key = ''): void {
  if (!/^[\w !$&'()*+,./:;=?@-]+$/.test(key))
    throw new StorageError(400, 'InvalidKey', `Invalid key: ${key}`);
}

function wellFormed<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw new StorageError(400, 'InvalidRequest', messageOf(error));
  }
}

/** Serves `/storage/v1`. */
export function serveStorage(context: ServiceContext, lite: Lite): void {
  // lite takes one request at a time: of its first few uploads at once, one may be refused as a duplicate.
  let last: Promise<unknown> = Promise.resolve();
  function forward(request: IncomingMessage, body: Buffer): Promise<Response> {
    const reply = last.then(() => lite.forward(request, body));
    last = reply.catch(() => {});
    return reply;
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(request);
    const path = wellFormed(() => decodeURIComponent(urlOf(request).pathname.slice(BASE_PATH.length)));
    const match = (route: RegExp) => route.exec(`${request.method} ${path}`)?.slice(1);
    const json = <T>() => wellFormed(() => JSON.parse(body.toString()) as T);
    const sendAsCaller = async (operation: string, work: (sql: Sql) => Promise<unknown>) =>
      sendJson(response, 200, await asCaller(context, request, operation, work));

    const read = match(READ);
    if (read) {
      const [info, access, bucket = '', key = ''] = read;
      const object = await authorizeRead(context, request, { access, bucket, key });
      const file = lite.files.read(bucket, key);
      return info ? sendInfo(response, object, file) : sendFile(request, response, file, access === 'sign');
    }

    const [listed] = match(LIST) ?? [];
    if (listed) return sendAsCaller('list', (sql) => listObjects(sql, listed, json<ListOptions>()));

    const [signed, signedKey] = match(SIGN) ?? [];
    if (signed) {
      const options = json<SignOptions>();
      return signedKey
        ? sendAsCaller('sign', (sql) => signOne(sql, context.tokens, signed, signedKey, options))
        : sendAsCaller('sign_many', (sql) => signMany(sql, context.tokens, signed, options));
    }

    const [bucket] = match(REMOVE) ?? [];
    if (bucket) {
      const keys = json<{ prefixes?: unknown }>().prefixes;
      return sendJson(response, 200, await removeObjects(context, request, lite.files, { bucket, keys }));
    }

    const [transfer] = match(TRANSFER) ?? [];
    const upload = match(UPLOAD);
    if (transfer) checkKey(json<Transfer>().destinationKey);
    if (upload) checkKey(upload[2]);

    const reply = await forward(request, body);
    if (reply.ok && transfer === 'copy') {
      const { bucketId, destinationBucket = bucketId, destinationKey } = json<Transfer>();
      return sendJson(response, 200, { Key: `${destinationBucket}/${destinationKey}` });
    }
    if (reply.ok && upload?.[0]) {
      const { token } = (await reply.json()) as { token?: string };
      const Key = `${upload[1]}/${upload[2]}`;
      return sendJson(
        response,
        200,
        token ? { token, url: `/object/upload/sign/${Key}?token=${token}` } : { Key },
      );
    }
    return relay(reply, response);
  }

  context.gateway.route(BASE_PATH, (request, response) =>
    answer(request, response).catch((error: unknown) => {
      if (!(error instanceof StorageError)) throw error;
      sendJson(response, 400, error.body);
    }),
  );
}
