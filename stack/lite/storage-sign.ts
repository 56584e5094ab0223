import type { Sql } from '../database';
import type { Tokens } from '../tokens';
import { findObject, findObjects } from './storage-access';
import { StorageError } from './storage-error';

/** The body of a request to sign one object, or many. */
export interface SignOptions {
  readonly expiresIn?: number;
  readonly paths?: readonly string[];
  readonly transform?: Readonly<Record<string, string | number>>;
}

function signer(tokens: Tokens, bucket: string, { expiresIn = 0, transform }: SignOptions) {
  if (!Number.isInteger(expiresIn) || expiresIn < 1) {
    throw new StorageError(400, 'Error', 'body/expiresIn must be an integer >= 1');
  }
  const transformations =
    Object.entries(transform ?? {})
      .map((pair) => pair.join(':'))
      .join() || undefined;
  return (key: string) => {
    const url = `${bucket}/${key}`;
    const token = tokens.sign({ url, transformations, iat: Math.floor(Date.now() / 1000) }, expiresIn);
    // Left unencoded, as Storage leaves it: the client encodes.
    return `/${transformations ? 'render/image' : 'object'}/sign/${url}?token=${token}`;
  };
}

/** Signs an object that the caller can see. */
export async function signOne(sql: Sql, tokens: Tokens, bucket: string, key: string, options: SignOptions) {
  const sign = signer(tokens, bucket, options);
  return { signedURL: sign((await findObject(sql, bucket, key)).name) };
}

/** Signs many objects. One that is missing or hidden fails alone. */
export async function signMany(sql: Sql, tokens: Tokens, bucket: string, { expiresIn, paths }: SignOptions) {
  if (!paths?.length) throw new StorageError(400, 'Error', 'body/paths must NOT have fewer than 1 items');
  const sign = signer(tokens, bucket, { expiresIn });
  const visible = new Set((await findObjects(sql, bucket, paths)).map(({ name }) => name));
  return paths.map((path) =>
    visible.has(path)
      ? { path, signedURL: sign(path), error: null }
      : { path, signedURL: null, error: 'Either the object does not exist or you do not have access to it' },
  );
}
