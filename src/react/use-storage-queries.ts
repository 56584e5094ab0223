import type { FileOf, StorageFileApi, StoragePrivacy } from '../storage/bucket';
import {
  directorySource,
  directoryUrlsSource,
  downloadSource,
  urlSource,
  type URLFetcherConfig,
} from '../storage/sources';
import type { HostReadResult, HostTypes, ReadBinding } from './binding';
import { useStorageSource, type StorageOptions } from './use-storage-source';

/** With no path a hook is idle. */
type Path = string | null | undefined;

export type FileWithUrl<Bucket extends StorageFileApi> = FileOf<Bucket> & { url: string };

export interface UseFileUrl<Host extends HostTypes> {
  <Selected = string>(
    bucket: StorageFileApi,
    path: Path,
    mode: StoragePrivacy,
    options?: StorageOptions<Host, string, Selected> & URLFetcherConfig & { ensureExistence?: false },
  ): HostReadResult<Host, string, Selected>;
  <Selected = string | null>(
    bucket: StorageFileApi,
    path: Path,
    mode: StoragePrivacy,
    options?: StorageOptions<Host, string | null, Selected> & URLFetcherConfig,
  ): HostReadResult<Host, string | null, Selected>;
}

export const createUseFileUrl = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useFileUrl(bucket: StorageFileApi, path: Path, mode: StoragePrivacy, options?: URLFetcherConfig) {
    return useStorageSource(binding, options, (namespace) =>
      path ? urlSource(bucket, path, mode, namespace, options) : undefined,
    );
  } as UseFileUrl<Host>;

export const createUseDirectory = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useDirectory<Bucket extends StorageFileApi, Selected = FileOf<Bucket>[]>(
    bucket: Bucket,
    path: Path,
    options?: StorageOptions<Host, FileOf<Bucket>[], Selected>,
  ): HostReadResult<Host, FileOf<Bucket>[], Selected> {
    return useStorageSource(binding, options, (namespace) =>
      typeof path === 'string' ? directorySource(bucket, path, namespace) : undefined,
    );
  };

export const createUseDirectoryFileUrls = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useDirectoryFileUrls<Bucket extends StorageFileApi, Selected = FileWithUrl<Bucket>[]>(
    bucket: Bucket,
    path: Path,
    mode: StoragePrivacy,
    options?: StorageOptions<Host, FileWithUrl<Bucket>[], Selected> & Pick<URLFetcherConfig, 'expiresIn'>,
  ): HostReadResult<Host, FileWithUrl<Bucket>[], Selected> {
    return useStorageSource(binding, options, (namespace) =>
      typeof path === 'string' ? directoryUrlsSource(bucket, path, mode, namespace, options) : undefined,
    );
  };

export const createUseDownload = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useDownload<Selected = Blob>(
    bucket: StorageFileApi,
    path: Path,
    options?: StorageOptions<Host, Blob, Selected> & Pick<URLFetcherConfig, 'transform'>,
  ): HostReadResult<Host, Blob, Selected> {
    return useStorageSource(binding, options, (namespace) =>
      path ? downloadSource(bucket, path, namespace, options) : undefined,
    );
  };
