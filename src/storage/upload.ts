import type { Engine } from '../engine/engine';
import { inputError, SupafreshError } from '../errors/error';
import type { WriteCall } from '../writes/calls/call';
import { copyAsJson } from '../writes/input';
import { inParallel } from '../writes/parallel';
import { bucketIdOf, type StorageFileApi } from './bucket';
import { call, mayHaveLanded } from './call';
import { filePath, requestPath } from './path';
import { startStorageWrite, type StorageAttempt } from './write';

/** A file given by its contents. On React Native, `data` must be an `ArrayBuffer`. */
export interface UploadFileInput {
  data:
    | ArrayBuffer
    | ArrayBufferView
    | Blob
    | string
    | FormData
    | ReadableStream<Uint8Array>
    | AsyncIterable<unknown>;
  name: string;
  /** The MIME type. */
  type?: string;
  /** Stored with the file as its user metadata. */
  metadata?: Record<string, unknown>;
}

/** One file to upload. A `Blob` that is not a `File` gets a random name. */
export type FileInput = Blob | UploadFileInput;

/** What `useUpload`'s mutation takes. */
export interface UseUploadInput {
  /** An array, a `FileList`, or one file. */
  files: ArrayLike<FileInput> | FileInput;
  /** The directory to put them in. */
  path?: string;
}

/** Gives a file's whole path in the bucket. */
export type BuildFileNameFn = (file: { path?: string; fileName: string }) => string;

/** How one file's upload went. `name` is the file's own, before `buildFileName`. */
export type UploadFileResponse = { name: string } & (
  | { data: { id: string; path: string; fullPath: string }; error: null }
  | { data: null; error: SupafreshError }
);

/** How far an upload is. It moves a file at a time, since `fetch` reports nothing finer. */
export interface UploadProgress {
  /** The files that have finished, failed ones included. */
  completed: number;
  failed: number;
  total: number;
}

/** What `useUpload` adds to the host's options. */
export interface UploadFetcherConfig {
  /** Gives each file's path. `path/fileName` unless set. */
  buildFileName?: BuildFileNameFn;
  /** For how many seconds browsers may keep the file. `'3600'` unless set. */
  cacheControl?: string;
  /** Overwrites a file that exists. */
  upsert?: boolean;
  /** How many of a call's files are sent at once. 4 unless set. */
  concurrency?: number;
  /** Called at the start, and after each file with its result. */
  onProgress?: (progress: UploadProgress, result?: UploadFileResponse) => void;
}

const CONCURRENCY = 4;

const joinPath: BuildFileNameFn = ({ path, fileName }) => `${path ?? ''}/${fileName}`;

// By shape, since React Native may lack the classes.
const isBlob = (value: unknown): value is Blob =>
  typeof (value as Blob | undefined)?.size === 'number' && typeof (value as Blob).slice === 'function';

/** A copy of the files, as an array. A `FileList` empties when its input is reset. */
function filesOf(input: UseUploadInput): FileInput[] {
  const files = input?.files;
  if (!files || typeof files !== 'object')
    throw inputError('An upload takes { files, path }, where `files` is an array, a FileList or one file.');
  return 'length' in files ? Array.from(files) : [files];
}

/** Captures a MIME subtype that can serve as an extension: `png` in `image/png`, or `svg` in `image/svg+xml`. */
const SIMPLE_SUBTYPE = /^\w+\/([a-z\d]+)(?:$|[+;])/;

function randomName({ type }: Blob): string {
  const name = Date.now().toString(36) + Math.random().toString(36).slice(2, 10);
  const extension = type === 'text/plain' ? 'txt' : SIMPLE_SUBTYPE.exec(type)?.[1];
  return extension ? `${name}.${extension}` : name;
}

function describe(file: FileInput): UploadFileInput {
  if (!isBlob(file)) return { ...file };
  const { name } = file as File;
  return { data: file, name: name ? name : randomName(file) };
}

/** The body and the options for storage-js, in which an `undefined` would replace a default. */
function requestOf({ data, type, metadata }: UploadFileInput, { cacheControl, upsert }: UploadFetcherConfig) {
  const defaultType = typeof data === 'string' ? undefined : 'application/octet-stream';
  const contentType = type ? type : defaultType;
  const options = Object.entries({ cacheControl, upsert, contentType, metadata });
  // A Blob is sent under its own type, whatever `contentType` says.
  const body = type && isBlob(data) && data.type !== type ? data.slice(0, data.size, type) : data;
  return [body as never, Object.fromEntries(options.filter(([, value]) => value !== undefined))] as const;
}

const asError = (cause: unknown) =>
  cause instanceof SupafreshError
    ? cause
    : new SupafreshError({ message: `The file was not sent: ${cause}`, code: 'SUPAFRESH_INPUT' }, { cause });

/** One file of an upload: where it goes, or why it can't be sent. */
type PlannedFile = { file: UploadFileInput } & (
  { path: string; error?: undefined } | { error: SupafreshError }
);

function planFile(
  given: FileInput,
  directory: string | undefined,
  options: UploadFetcherConfig,
): PlannedFile {
  const { buildFileName = joinPath } = options;
  const file = describe(given);
  try {
    if (!file.name || file.data === undefined || file.data === null)
      throw inputError('A file must be a File, a Blob, or { data, name, type }.');
    const metadata = copyAsJson(file.metadata, "A file's metadata");
    return {
      file: { ...file, metadata },
      path: filePath(buildFileName({ path: directory, fileName: file.name })),
    };
  } catch (error) {
    return { file, error: asError(error) };
  }
}

async function uploadFile(
  attempt: StorageAttempt,
  id: string,
  planned: PlannedFile,
  options: UploadFetcherConfig,
): Promise<UploadFileResponse> {
  const { name } = planned.file;
  if (planned.error) return { name, data: null, error: planned.error };
  const { file, path } = planned;
  try {
    const bucket = await attempt.bucket();
    const request = requestOf(file, options);
    const data = await call(() => bucket.upload(requestPath(path), ...request));
    attempt.changes.push({ bucket: id, path, op: 'put' });
    return { name, data: { ...data, path }, error: null };
  } catch (error) {
    if (mayHaveLanded(error)) attempt.changes.push({ bucket: id, path, op: 'unknown' });
    return { name, data: null, error: asError(error) };
  }
}

/** Starts to upload files. The result has an item for each, in their order. It fails only if it can't start. */
export const startUpload = (
  engine: Engine,
  bucket: StorageFileApi,
  input: UseUploadInput,
  options: UploadFetcherConfig,
): WriteCall =>
  startStorageWrite(engine, bucket, () => {
    const { concurrency = CONCURRENCY, onProgress } = options;
    if (!(concurrency >= 1)) throw inputError(`concurrency must be at least 1, not ${concurrency}.`);
    const id = bucketIdOf(bucket);
    const files = filesOf(input).map((file) => planFile(file, input.path, options));

    let progress: UploadProgress = { completed: 0, failed: 0, total: files.length };
    function report(result?: UploadFileResponse): void {
      try {
        onProgress?.(progress, result);
      } catch (error) {
        // A fault in the callback must not cost the other files.
        console.error(error);
      }
    }

    async function run(attempt: StorageAttempt): Promise<UploadFileResponse[]> {
      const results: UploadFileResponse[] = [];
      report();
      await inParallel([...files.entries()], concurrency, async ([position, file]) => {
        const result = await uploadFile(attempt, id, file, options);
        results[position] = result;
        const { completed, failed, total } = progress;
        progress = { completed: completed + 1, failed: failed + (result.error ? 1 : 0), total };
        report(result);
      });
      return results;
    }
    return { files: files.flatMap((file) => (file.error ? [] : `${id}/${file.path}`)), run };
  });
