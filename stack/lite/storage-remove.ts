import type { IncomingMessage } from 'node:http';
import type { ServiceContext } from '../service';
import type { MemoryFiles } from './memory-files';
import { asCaller, type StorageObject } from './storage-access';
import { StorageError } from './storage-error';

const MAX_REMOVED = 1000;

/**
 * Removes those of the named objects that row security lets the caller delete, and gives them in the order of `keys`.
 * It takes one statement, where lite takes a transaction for each object.
 */
export async function removeObjects(
  context: ServiceContext,
  request: IncomingMessage,
  files: MemoryFiles,
  { bucket, keys }: { readonly bucket: string; readonly keys: unknown },
): Promise<StorageObject[]> {
  if (!Array.isArray(keys)) throw new StorageError(400, 'InvalidRequest', 'prefixes must be an array');
  if (keys.length > MAX_REMOVED)
    throw new StorageError(400, 'InvalidRequest', `One request can remove at most ${MAX_REMOVED} objects`);
  const [found] = await context.db.sql('select id from storage.buckets where id = $1', [bucket]);
  if (!found) throw new StorageError(404, 'Bucket not found', 'Bucket not found');

  const removed = await asCaller(context, request, 'delete_many', (sql) =>
    sql<StorageObject>(
      `with removed as (delete from storage.objects where bucket_id = $1 and name = any($2) returning *)
       select * from removed order by array_position($2, name)`,
      [bucket, keys],
    ),
  );
  await files.adapter.deleteObjects(
    bucket,
    removed.map(({ name }) => name),
  );
  return removed;
}
