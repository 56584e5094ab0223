// What every Storage write shares: it is bound to its caller, waits for earlier writes to its files, and has the
// cached URLs and listings that it affects read again.

import type { Engine } from '../engine/engine';
import { readHeaders, standIn } from '../query/request';
import { startCall, type WriteCall } from '../writes/calls/call';
import { watchForLateCommit } from '../writes/calls/outcome';
import type { Footprint } from '../writes/calls/queue';
import type { StorageFileApi } from './bucket';
import { mayHaveLanded } from './call';
import { refresh, type FileChange } from './refresh';

export interface StorageAttempt {
  /** The bucket to use for the next request, as the caller. Throws if someone else is signed in now. */
  bucket(): Promise<StorageFileApi>;
  /** Where to note what has happened to files, whether or not the write goes on to fail. */
  readonly changes: FileChange[];
}

/** Paths here start with their bucket. */
interface StorageJob {
  /** The files that it reads or writes. */
  readonly files: readonly string[];
  /** A directory, with a slash at its end, any of whose files it may write. */
  readonly directory?: string;
  run(attempt: StorageAttempt): Promise<unknown>;
}

/** The protected fields of storage-js. */
interface BucketInternals {
  readonly url?: string;
  readonly headers?: Record<string, string>;
  readonly fetch?: typeof fetch;
}

/** `a/`, `a/b/` for `a/b/c.png`. */
const directoriesAbove = (path: string): string[] =>
  Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index + 1));

function footprintOf({ files, directory }: StorageJob): Footprint {
  const holds = files.map((path) => `file ${path}`);
  const waitsFor = [...holds];
  for (const above of new Set([...files, directory ?? ''].flatMap(directoriesAbove))) {
    holds.push(`within ${above}`);
    waitsFor.push(`directory ${above}`);
  }
  if (directory) {
    holds.push(`directory ${directory}`);
    waitsFor.push(`within ${directory}`);
  }
  return { holds, waitsFor };
}

export const startStorageWrite = (
  engine: Engine,
  bucket: StorageFileApi,
  prepare: () => StorageJob,
): WriteCall =>
  startCall(engine, () => {
    const job = prepare();
    const { epoch } = engine.identity;
    const fields: BucketInternals = { ...(bucket as BucketInternals) };
    const headers = { ...fields.headers };
    const clientFetch = fields.fetch ?? fetch;
    const copyBucket = (credentials: object): StorageFileApi =>
      Object.assign(Object.create(Object.getPrototypeOf(bucket)), fields, {
        headers: { ...headers, ...credentials },
        // Marked as ours, so that `followWrites` doesn't follow the write a second time.
        fetch: standIn(clientFetch, (...args) => clientFetch(...args)),
      });

    return {
      route: { path: fields.url ?? '', headers: readHeaders(headers), builder: fields },
      footprint: () => footprintOf(job),
      // A second removal finds nothing, and a second move or copy is refused. An upload reports its failures itself.
      // But a directory would be listed again, with any files that others have added since.
      mayRepeat: (error) => !job.directory || !mayHaveLanded(error),
      async attempt(caller) {
        const changes: FileChange[] = [];
        try {
          return await job.run({ changes, bucket: async () => copyBucket(await caller.credentials()) });
        } finally {
          refresh(engine, changes, epoch);
          const uncertain = changes.filter(({ op }) => op === 'unknown');
          if (uncertain.length)
            watchForLateCommit(engine, JSON.stringify(uncertain), () => refresh(engine, uncertain, epoch));
        }
      },
    };
  });
