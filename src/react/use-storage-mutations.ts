import { useRef, useState } from 'react';
import { bucketIdOf, type FileOf, type StorageFileApi } from '../storage/bucket';
import { startRemoveDirectory, startRemoveFiles, type RemoveDirectoryOptions } from '../storage/remove';
import { startTransfer, type TransferInput, type TransferResult } from '../storage/transfer';
import {
  startUpload,
  type UploadFetcherConfig,
  type UploadFileResponse,
  type UploadProgress,
  type UseUploadInput,
} from '../storage/upload';
import type { HostTypes, HostWriteOptions, HostWriteResult, WriteBinding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';
import { overlay } from './use-source';
import { useWrite } from './use-write';

type Options<Host extends HostTypes, Input, Data> = HostWriteOptions<Host, Input, Data> & {
  /** Keeps two Supabase projects apart in one cache. */
  namespace?: string;
};

/** What `useUpload` adds to the host's result. */
export interface UploadResult {
  /** How far the latest call is. */
  progress: UploadProgress | undefined;
}

export const createUseUpload = <Host extends HostTypes>(binding: WriteBinding<Host>) =>
  function useUpload(
    bucket: StorageFileApi,
    options?: UploadFetcherConfig & Options<Host, UseUploadInput, UploadFileResponse[]>,
  ): HostWriteResult<Host, UseUploadInput, UploadFileResponse[]> & UploadResult {
    const [{ identity }] = useEngine(binding, options);
    const { epoch } = identity;
    const [shown, setShown] = useState<{ progress: UploadProgress; epoch: number }>();
    const latestCall = useRef(0);
    const result = useWrite<{ reset(): void }>(
      binding,
      `upload ${bucketIdOf(bucket)}`,
      options,
      (engine, input) => {
        latestCall.current++;
        const callNumber = latestCall.current;
        const epochAtStart = engine.identity.epoch;
        return startUpload(engine, bucket, input as UseUploadInput, {
          ...options,
          onProgress(progress, file) {
            if (callNumber === latestCall.current) setShown({ progress, epoch: epochAtStart });
            options?.onProgress?.(progress, file);
          },
        });
      },
    );
    const reset = useLatest(() => {
      latestCall.current++;
      setShown(undefined);
      result.reset();
    });
    return overlay(result, {
      progress: shown?.epoch === epoch ? shown.progress : undefined,
      reset,
    });
  };

export const createUseRemoveFiles = <Host extends HostTypes>(binding: WriteBinding<Host>) =>
  function useRemoveFiles<Bucket extends StorageFileApi>(
    bucket: Bucket,
    options?: Options<Host, string[], FileOf<Bucket>[]>,
  ): HostWriteResult<Host, string[], FileOf<Bucket>[]> {
    return useWrite(binding, `removeFiles ${bucketIdOf(bucket)}`, options, (engine, paths) =>
      startRemoveFiles(engine, bucket, paths),
    );
  };

export const createUseRemoveDirectory = <Host extends HostTypes>(binding: WriteBinding<Host>) =>
  function useRemoveDirectory<Bucket extends StorageFileApi>(
    bucket: Bucket,
    options?: RemoveDirectoryOptions & Options<Host, string, FileOf<Bucket>[]>,
  ): HostWriteResult<Host, string, FileOf<Bucket>[]> {
    return useWrite(binding, `removeDirectory ${bucketIdOf(bucket)}`, options, (engine, path) =>
      startRemoveDirectory(engine, bucket, path as string, options),
    );
  };

export const createUseTransfer = <Host extends HostTypes>(
  binding: WriteBinding<Host>,
  kind: 'move' | 'copy',
) =>
  function useTransfer(
    bucket: StorageFileApi,
    options?: Options<Host, TransferInput, TransferResult>,
  ): HostWriteResult<Host, TransferInput, TransferResult> {
    return useWrite(binding, `${kind} ${bucketIdOf(bucket)}`, options, (engine, input) =>
      startTransfer(engine, bucket, kind, input as TransferInput),
    );
  };
