// Code as an app writes it against @supabase-cache-helpers/storage-react-query, with only the import changed.

import * as lib from 'supafresh/react-query';
import { expectTypeOf, test } from 'vitest';
import { db } from '../db';

const bucket = db.storage.from('files');

test("a StorageFileApi's options are optional", async () => {
  const api: lib.StorageFileApi = bucket;
  expectTypeOf(api.getPublicUrl('a').data.publicUrl).toEqualTypeOf<string>();
  api.getPublicUrl('a', { download: true });
  await api.list();
  await api.list('d', { search: 'a', sortBy: { column: 'name', order: 'asc' } });
  await api.download('a');
  await api.createSignedUrl('a', 9);
  await api.createSignedUrls(['a'], 9, { download: true });
  await api.upload('a', new Blob());
  await api.move('a', 'b');
  await api.copy('a', 'b');
});

test('reads give URLs and files', () => {
  const url = lib.useFileUrl(bucket, 'a', 'private', {
    expiresIn: 9,
    download: true,
    transform: { width: 9 },
  });
  expectTypeOf(url.data).toEqualTypeOf<string | undefined>();
  expectTypeOf(lib.useDirectory(bucket, 'd').data?.[0]?.name).toEqualTypeOf<string | undefined>();
  expectTypeOf(lib.useDirectoryFileUrls(bucket, 'd', 'public').data?.[0]?.url).toEqualTypeOf<
    string | undefined
  >();
  lib.buildDirectoryUrlsQueryOpts(bucket, 'd', 'private', { expiresIn: 9 });
});

test('writes take named options and inputs', async () => {
  const config: lib.UploadFetcherConfig = { upsert: true, buildFileName: ({ fileName }) => fileName };
  const files: lib.FileInput[] = [new File([], 'a'), { data: new ArrayBuffer(1), name: 'b' }];
  const input: lib.UseUploadInput = { files, path: 'd' };
  const results: lib.UploadFileResponse[] = await lib.useUpload(bucket, config).mutateAsync(input);
  await lib.useRemoveFiles(bucket).mutateAsync(results.flatMap(({ data }) => data?.path ?? []));
  await lib.useRemoveDirectory(bucket).mutateAsync('d');
});
