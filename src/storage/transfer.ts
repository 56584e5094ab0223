import type { Engine } from '../engine/engine';
import { inputError } from '../errors/error';
import { bucketIdOf, type StorageFileApi } from './bucket';
import { call, mayHaveLanded } from './call';
import { cleanPath, filePath } from './path';
import { withRefresh, type FileChange } from './refresh';

/** What a move or a copy takes. */
export interface TransferInput {
  from: string;
  to: string;
  /** The same bucket unless set. */
  destinationBucket?: string;
}

/** Where a moved or copied file now is. `fullPath` starts with the bucket. */
export interface TransferResult {
  path: string;
  fullPath: string;
}

export async function transfer(
  engine: Engine,
  bucket: StorageFileApi,
  kind: 'move' | 'copy',
  input: TransferInput,
): Promise<TransferResult> {
  if (!input?.from || !input.to) throw inputError(`A ${kind} takes { from, to }: the paths of two files.`);
  const { destinationBucket } = input;
  const [from, to] = [cleanPath(input.from), filePath(input.to)];
  const id = bucketIdOf(bucket);
  const target = destinationBucket ?? id;
  const effects: FileChange[] = [{ bucket: target, path: to, op: 'put' }];
  if (kind === 'move') effects.push({ bucket: id, path: from, op: 'remove' });

  return withRefresh(engine, async (changes) => {
    try {
      await call(() => bucket[kind](from, to, { destinationBucket }));
    } catch (error) {
      if (mayHaveLanded(error)) for (const effect of effects) changes.push({ ...effect, op: 'unknown' });
      throw error;
    }
    changes.push(...effects);
    return { path: to, fullPath: `${target}/${to}` };
  });
}
