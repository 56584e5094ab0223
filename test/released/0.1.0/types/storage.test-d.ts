import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { SupafreshError } from 'supafresh';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db } from './db';

const bucket = db.storage.from('files');
type FileObject = NonNullable<Awaited<ReturnType<typeof bucket.list>>['data']>[number];

test('a URL is a string, and may be null only with ensureExistence', () => {
  expectTypeOf(rq.useFileUrl(bucket, 'a', 'private', { expiresIn: 9 }).data).toEqualTypeOf<
    string | undefined
  >();
  expectTypeOf(swr.useFileUrl(bucket, null, 'public').data).toEqualTypeOf<string | undefined>();
  const checked = swr.useFileUrl(bucket, 'a', 'public', { ensureExistence: true, revalidateOnFocus: false });
  expectTypeOf(checked.data).toEqualTypeOf<string | null | undefined>();
  expectTypeOf(checked.error!).toEqualTypeOf<SupafreshError>();
  // @ts-expect-error There are two modes.
  rq.useFileUrl(bucket, 'a', 'signed');
  // @ts-expect-error The client is not a bucket.
  rq.useFileUrl(db.storage, 'a', 'public');
});

test("listings hold the installed storage-js's FileObject", () => {
  expectTypeOf(rq.useDirectory(bucket, 'd').data).toEqualTypeOf<FileObject[] | undefined>();
  type Linked = (FileObject & { url: string })[] | undefined;
  expectTypeOf(swr.useDirectoryFileUrls(bucket, 'd', 'private').data).toEqualTypeOf<Linked>();
  expectTypeOf(useQuery(rq.buildDirectoryUrlsQueryOpts(bucket, 'd', 'public')).data).toEqualTypeOf<Linked>();
  expectTypeOf(swr.useDownload(bucket, 'a').data).toEqualTypeOf<Blob | undefined>();
});

test("the host's options are typed on the data", () => {
  const count = rq.useDirectory(bucket, 'd', { select: (files) => files.length, staleTime: 9 });
  expectTypeOf(count.data).toEqualTypeOf<number | undefined>();
  rq.useDirectory(bucket, 'd', { placeholderData: keepPreviousData, initialData: [] });
  rq.useFileUrl(bucket, 'a', 'public', { placeholderData: '/blank.png', enabled: false });
  swr.useFileUrl(bucket, 'a', 'public', {
    fallbackData: '/blank.png',
    onSuccess: (url) => void expectTypeOf(url).toEqualTypeOf<string>(),
  });
  void swr.useDirectory(bucket, 'd').mutate((files) => files?.slice(1));
  // @ts-expect-error It is the other host's option.
  swr.useDirectory(bucket, 'd', { staleTime: 9 });
});

test('an upload takes every kind of file, and gives a result for each', async () => {
  const { mutateAsync, progress } = rq.useUpload(bucket, { buildFileName: ({ fileName }) => fileName });
  expectTypeOf(progress).toEqualTypeOf<rq.UploadProgress | undefined>();
  await mutateAsync({ files: {} as FileList });
  const [result] = await swr.useUpload(bucket, { upsert: true }).trigger({
    files: [new File([], 'a'), new Blob(), { data: new ArrayBuffer(1), type: 'image/png', name: 'a' }],
    path: 'd',
  });
  if (result && !result.error) expectTypeOf(result.data.path).toEqualTypeOf<string>();
  // @ts-expect-error Bare contents need a name.
  await mutateAsync({ files: [{ data: new ArrayBuffer(1) }] });
});

test('the other writes take paths', async () => {
  expectTypeOf(await rq.useRemoveFiles(bucket).mutateAsync(['a'])).toEqualTypeOf<FileObject[]>();
  expectTypeOf(await swr.useRemoveDirectory(bucket, { recursive: true }).trigger('d')).toEqualTypeOf<
    FileObject[]
  >();
  expectTypeOf(
    await swr.useMoveFile(bucket).trigger({ from: 'a', to: 'b' }),
  ).toEqualTypeOf<swr.TransferResult>();
  // @ts-expect-error A copy needs a destination.
  rq.useCopyFile(bucket).mutate({ from: 'a' });
});
