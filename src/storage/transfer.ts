import type { Engine } from '../engine/engine';
import { inputError } from '../errors/error';
import type { WriteCall } from '../writes/calls/call';
import { bucketIdOf, type StorageFileApi } from './bucket';
import { call, mayHaveLanded } from './call';
import { cleanPath, filePath } from './path';
import type { FileChange } from './refresh';
import { startStorageWrite, type StorageAttempt } from './write';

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

export const startTransfer = (
  engine: Engine,
  bucket: StorageFileApi,
  kind: 'move' | 'copy',
  input: TransferInput,
): WriteCall =>
  startStorageWrite(engine, bucket, () => {
    if (!input?.from || !input.to) throw inputError(`A ${kind} takes { from, to }: the paths of two files.`);
    const { destinationBucket } = input;
    const from = cleanPath(input.from);
    const to = filePath(input.to);
    const id = bucketIdOf(bucket);
    const target = destinationBucket ?? id;
    const effects: FileChange[] = [{ bucket: target, path: to, op: 'put' }];
    if (kind === 'move') effects.push({ bucket: id, path: from, op: 'remove' });

    async function run(attempt: StorageAttempt): Promise<TransferResult> {
      const source = await attempt.bucket();
      try {
        await call(() => source[kind](from, to, { destinationBucket }));
      } catch (error) {
        if (mayHaveLanded(error))
          for (const effect of effects) attempt.changes.push({ ...effect, op: 'unknown' });
        throw error;
      }
      attempt.changes.push(...effects);
      return { path: to, fullPath: `${target}/${to}` };
    }
    return { files: [`${id}/${from}`, `${target}/${to}`], run };
  });
