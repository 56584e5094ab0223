// The types that both hosts' entries export.

export type { StorageFileApi, StoragePrivacy } from './bucket';
export type { RemoveDirectoryOptions } from './remove';
export type { URLFetcherConfig } from './sources';
export type { TransferInput, TransferResult } from './transfer';
export type {
  BuildFileNameFn,
  FileInput,
  UploadFetcherConfig,
  UploadFileInput,
  UploadFileResponse,
  UploadProgress,
  UseUploadInput,
} from './upload';
