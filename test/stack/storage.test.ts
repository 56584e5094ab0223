import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { useStack } from '../support/stack';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  services: ['storage'],
  sql: `
    insert into storage.buckets (id, name, public) values ('files', 'files', false), ('open', 'open', true);
    create policy own on storage.objects to authenticated using (owner = auth.uid());
    insert into storage.objects (bucket_id, name)
      select 'files', 'many/' || lpad(n::text, 4, '0') from generate_series(1, 1600) n;`,
});

const bucket = (id = 'files', key = stack.serviceKey) => stack.client({ key }).storage.from(id);
const names = ({ data }: { data: { name: string }[] | null }) => data?.map(({ name }) => name);
const textAt = async (url?: string | null) => (await fetch(url ?? '')).text();

test('a listing gives 100 entries unless paged, and 1,500 at most', async () => {
  expect((await bucket().list('many')).data).toHaveLength(100);
  expect((await bucket().list('many', { limit: 5000 })).data).toHaveLength(1500);
  expect(names(await bucket().list('many/', { offset: 1200, limit: 2 }))).toEqual(['1201', '1202']);
});

test('a listing shows one level, sorted and searched without regard to case', async () => {
  for (const name of ['c_1', 'B.txt', 'a.txt', 'box/1', 'box/2', 'cat'])
    await bucket().upload(`dir/${name}`, 'x');
  const all = await bucket().list('dir');
  expect(names(all)).toEqual(['a.txt', 'B.txt', 'box', 'c_1', 'cat']);
  expect(all.data?.slice(1, 3)).toMatchObject([{ metadata: { size: 1 } }, { id: null, metadata: null }]);
  expect(names(await bucket().list('dir', { search: 'b' }))).toEqual(['B.txt', 'box']);
  expect(names(await bucket().list('dir', { search: 'c_' }))).toEqual(['c_1']);
  const newest = await bucket().list('dir', { sortBy: { column: 'created_at', order: 'desc' } });
  expect(names(newest)).toEqual(['box', 'cat', 'a.txt', 'B.txt', 'c_1']);
});

test('an overwrite needs upsert, and keeps the public URL', async () => {
  const files = bucket('open');
  await files.upload('logo.txt', new Blob(['one'], { type: 'text/plain' }));
  expect((await files.upload('logo.txt', 'two')).error).toMatchObject({ statusCode: '409' });
  await files.upload('logo.txt', new Blob(['three'], { type: 'text/plain' }), { upsert: true });

  const response = await fetch(files.getPublicUrl('logo.txt', { download: 'a.txt' }).data.publicUrl);
  expect(await response.text()).toBe('three');
  expect(response.headers.get('cache-control')).toBe('max-age=3600');
  expect(response.headers.get('content-disposition')).toContain('filename=a.txt');
  expect((await files.info('logo.txt')).data).toMatchObject({ size: 5, contentType: 'text/plain' });
  expect(await textAt(files.getPublicUrl('logo.txt', { transform: { width: 9 } }).data.publicUrl)).toBe(
    'three',
  );
});

test('a signed URL opens one private object, until it expires', async () => {
  await bucket().upload('a b.txt', 'secret');
  const url = (await bucket().createSignedUrl('a b.txt', 60)).data?.signedUrl ?? '';
  expect(await textAt(url)).toBe('secret');
  expect(await textAt(url.replace('a%20b.txt', 'many/0001'))).toContain('InvalidSignature');
  expect(await textAt(bucket().getPublicUrl('a b.txt').data.publicUrl)).toContain('Bucket not found');

  const resized = await bucket().createSignedUrl('a b.txt', 60, { transform: { width: 9 } });
  expect(resized.data?.signedUrl).toContain('/render/image/sign/');
  expect(await textAt(resized.data?.signedUrl)).toBe('secret');

  const [brief, missing] = (await bucket().createSignedUrls(['a b.txt', 'missing'], 1)).data ?? [];
  expect(missing).toMatchObject({ signedUrl: null, error: expect.any(String) });
  await expect.poll(() => textAt(brief?.signedUrl), { timeout: 10_000 }).toContain('InvalidJWT');
});

test('objects can be copied, moved and removed', async () => {
  const files = bucket();
  const { data: slot } = await files.createSignedUploadUrl('first');
  await files.uploadToSignedUrl('first', slot?.token ?? '', 'bytes');
  expect((await files.copy('first', 'second')).data).toEqual({ path: 'files/second' });
  await files.move('second', 'third');
  expect(await (await files.download('third')).data?.text()).toBe('bytes');
  expect(names(await files.remove(['first', 'second']))).toEqual(['first']);
  expect([(await files.exists('first')).data, (await files.exists('third')).data]).toEqual([false, true]);
});

test('a key may hold spaces and some punctuation, but no accent, hash or bracket', async () => {
  await bucket().upload(`keys/${encodeURIComponent('why, (me)? & you')}`, 'x');
  expect(names(await bucket().list('keys'))).toEqual(['why, (me)? & you']);
  for (const key of ['é', 'a%23b', 'a[1]']) {
    expect((await bucket().upload(key, 'x')).error?.message).toMatch(/^Invalid key/);
  }
  expect((await bucket().move('many/0001', 'é')).error?.message).toBe('Invalid key: é');
});

test("row security hides one user's objects from another on every route", async () => {
  const user = () => bucket('files', stack.tokenFor({ sub: randomUUID() }));
  const [ada, bo] = [user(), user()];
  await ada.upload('own/note', 'mine');
  expect(names(await ada.list())).toEqual(['own']);
  expect(names(await bo.list())).toEqual([]);
  expect((await bo.exists('own/note')).data).toBe(false);
  expect((await bo.createSignedUrls(['own/note'], 60)).data?.[0]?.signedUrl).toBeNull();
  for (const refused of [
    await bo.download('own/note'),
    await bo.info('own/note'),
    await bo.createSignedUrl('own/note', 60),
    await bo.copy('own/note', 'stolen'),
    await bo.upload('own/note', 'theirs', { upsert: true }),
    await bucket('files', stack.anonKey).upload('anonymous', 'x'),
  ]) {
    expect(refused.error).toMatchObject({ status: 400 });
  }
  expect(names(await bo.remove(['own/note']))).toEqual([]);
  expect(await (await ada.download('own/note')).data?.text()).toBe('mine');
});
