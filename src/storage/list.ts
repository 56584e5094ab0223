import { BATCH_SIZE, type Listed, type StorageFileApi } from './bucket';
import { call } from './call';

export const isFile = (item: Listed): boolean => !!item.id;

/** Every file and folder directly under a prefix. */
export async function listAll(
  bucket: StorageFileApi,
  prefix: string,
  signal?: AbortSignal,
): Promise<Listed[]> {
  // Keyed by id, since an upload between two requests shifts an entry into both pages. A folder has only a name.
  const items = new Map<string, Listed>();
  for (let offset = 0; ; offset += BATCH_SIZE) {
    const page = await call(() => bucket.list(prefix, { limit: BATCH_SIZE, offset }, { signal }));
    for (const item of page) items.set(item.id ?? `/${item.name}`, item);
    if (page.length < BATCH_SIZE) return [...items.values()];
  }
}
