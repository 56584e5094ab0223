import type { IncomingMessage } from 'node:http';
import type { Claims, Sql } from '../database';
import { bearerOf, messageOf } from '../request';
import type { ServiceContext } from '../service';
import { StorageError } from './storage-error';

/** A row of `storage.objects`. */
export interface StorageObject {
  readonly id: string;
  readonly name: string;
  readonly bucket_id: string;
  readonly version: string | null;
  readonly user_metadata: unknown;
  readonly created_at: Date;
  readonly updated_at: Date;
}

/** Checks a bearer token, or the token of a signed URL. */
export function verify({ tokens }: ServiceContext, token: string | undefined): Claims {
  try {
    return tokens.verify(token ?? '');
  } catch (error) {
    throw new StorageError(400, 'InvalidJWT', messageOf(error));
  }
}

/** Runs SQL under the caller's row security. Policies can read `operation` as `storage.operation()`. */
export function asCaller<T>(
  context: ServiceContext,
  request: IncomingMessage,
  operation: string,
  work: (sql: Sql) => Promise<T>,
): Promise<T> {
  return context.db.asUser(verify(context, bearerOf(request)), async (sql) => {
    await sql(`select set_config('storage.operation', $1, true)`, [`storage.object.${operation}`]);
    return work(sql);
  });
}

/** Gives those of the named objects that `sql` can see. */
export function findObjects(sql: Sql, bucket: string, keys: readonly string[]): Promise<StorageObject[]> {
  return sql('select * from storage.objects where bucket_id = $1 and name = any($2)', [bucket, keys]);
}

/** Gives one object. A hidden one is refused exactly as a missing one is. */
export async function findObject(sql: Sql, bucket: string, key: string): Promise<StorageObject> {
  const [object] = await findObjects(sql, bucket, [key]);
  if (!object) throw new StorageError(404, 'not_found', 'Object not found');
  return object;
}
