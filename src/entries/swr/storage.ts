import { reads } from '../../hosts/swr/reads';
import { writes } from '../../hosts/swr/writes';
import {
  createUseRemoveDirectory,
  createUseRemoveFiles,
  createUseTransfer,
  createUseUpload,
} from '../../react/use-storage-mutations';
import {
  createUseDirectory,
  createUseDirectoryFileUrls,
  createUseDownload,
  createUseFileUrl,
} from '../../react/use-storage-queries';

export type * from '../../storage/public-types';

/**
 * A file's public or signed URL. A signed one is reused, and renewed before it expires.
 *
 * @example
 * const { data: url } = useFileUrl(db.storage.from('avatars'), 'ada.png', 'private', { expiresIn: 600 });
 */
export const useFileUrl = /* @__PURE__ */ createUseFileUrl(reads);

/** All the files and folders directly in a directory. `''` is the bucket's root. */
export const useDirectory = /* @__PURE__ */ createUseDirectory(reads);

/** The files directly in a directory, each with its `url`. They are signed together. */
export const useDirectoryFileUrls = /* @__PURE__ */ createUseDirectoryFileUrls(reads);

/** A file's contents, as a `Blob`. */
export const useDownload = /* @__PURE__ */ createUseDownload(reads);

/**
 * Uploads files, a few at a time. Resolves to a result for each, so check each `error`.
 *
 * @example
 * const { trigger: upload, progress } = useUpload(db.storage.from('attachments'));
 * const results = await upload({ files: input.files, path: 'tickets/7' });
 */
export const useUpload = /* @__PURE__ */ createUseUpload(writes);

/** Removes files by path. Resolves to those that it removed. */
export const useRemoveFiles = /* @__PURE__ */ createUseRemoveFiles(writes);

/** Removes a directory's files, and with `recursive` its subfolders. Resolves to the files that it removed. */
export const useRemoveDirectory = /* @__PURE__ */ createUseRemoveDirectory(writes);

/** Moves or renames a file, given `{ from, to, destinationBucket? }`. */
export const useMoveFile = /* @__PURE__ */ createUseTransfer(writes, 'move');

/** Copies a file, given `{ from, to, destinationBucket? }`. */
export const useCopyFile = /* @__PURE__ */ createUseTransfer(writes, 'copy');
