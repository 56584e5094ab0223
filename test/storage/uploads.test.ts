import { hosts, isUpload, text, textAt, useStorage } from './support';
import { afterEach, describe, expect, test, vi } from 'vitest';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { open, users, stored } = useStorage();
afterEach(() => vi.unstubAllGlobals());

const bytes = (value) => new TextEncoder().encode(value).buffer;

describe.each(hosts)('$name', (host) => {
  test('an upload takes a File, a Blob and { data, type, name }', async () => {
    const app = await open(host);
    const results = await app.write('useUpload', { cacheControl: '60' })({
      path: 'd',
      files: [
        new File(['0'], 'a.csv', { type: 'text/csv' }),
        new Blob(['1'], { type: 'image/png' }),
        { data: bytes('2'), type: 'image/jpeg', name: 'c.jpg', metadata: { by: 'me' } },
        { data: new Blob(['3']), type: 'image/gif', name: 'd.gif' },
      ],
    });
    expect(results.filter(({ error }) => error)).toEqual([]);
    const paths = results.map(({ data }) => data.path);
    expect(paths).toEqual(['d/a.csv', expect.stringMatching(/^d\/\w+\.png$/), 'd/c.jpg', 'd/d.gif']);
    for (const [i, type] of ['text/csv', 'image/png', 'image/jpeg', 'image/gif'].entries()) {
      const { data } = await app.bucket().download(paths[i]);
      expect([await data.text(), data.type]).toEqual([String(i), type]);
    }
    expect((await app.bucket().info('d/c.jpg')).data).toMatchObject({
      cacheControl: 'max-age=60',
      metadata: { by: 'me' },
    });
  });

  test('a FileList is read at the call, so its input may be reset at once', async () => {
    const app = await open(host);
    // A stand-in for a browser's live list.
    const files = { 0: new File(['a'], 'a'), length: 1, item: () => null };
    const done = app.write('useUpload')({ files });
    files.length = 0;
    await done;
    expect(await stored()).toEqual(['a']);
  });

  test('an ArrayBuffer uploads with no File, FileList or Blob global, under a built name', async () => {
    const app = await open(host);
    const upload = app.write('useUpload', {
      buildFileName: ({ path, fileName }) => `/me//${path}/${fileName}`,
    });
    for (const name of ['File', 'FileList', 'Blob']) vi.stubGlobal(name, undefined);
    const [result] = await upload({ files: { data: bytes('a'), name: 'a.bin' }, path: 'd' });
    expect(result).toMatchObject({ name: 'a.bin', data: { path: 'me/d/a.bin' }, error: null });
  });

  test('one failure loses no other file', async () => {
    const app = await open(host);
    await app.put('taken');
    const onProgress = vi.fn();
    const upload = app.write('useUpload', { onProgress, concurrency: 1 });
    app.net.once(isUpload, () => Promise.reject(new TypeError('fetch failed')));
    const results = await upload({
      files: [
        text('lost'),
        text('taken'),
        text('forbidden'),
        text('../up'),
        { name: 'empty' },
        null,
        text('ok'),
      ],
    });
    await app.idle();

    expect(results.map(({ error }) => error && (error.status || error.code))).toEqual([
      '',
      409,
      403,
      'SUPAFRESH_INPUT',
      'SUPAFRESH_INPUT',
      'SUPAFRESH_INPUT',
      null,
    ]);
    expect(await stored()).toEqual(['ok', 'taken']);
    expect(onProgress.mock.calls.map(([{ completed }]) => completed)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(upload.probe.current.progress).toEqual({ completed: 7, failed: 6, total: 7 });
    upload.probe.current.reset();
    await app.idle();
    expect(upload.probe.current.progress).toBeUndefined();
  });

  test('no more files are in flight than the concurrency allows', async () => {
    const app = await open(host);
    const upload = app.write('useUpload', { concurrency: 2 });
    const held = [app.net.hold(isUpload), app.net.hold(isUpload)];
    const done = upload({ files: ['a', 'b', 'c', 'd'].map((name) => text(name)) });
    await Promise.all(held.map(({ reached }) => reached));
    await app.idle();
    expect(app.net.log.filter(isUpload)).toHaveLength(2);
    expect(upload.probe.current.progress).toEqual({ completed: 0, failed: 0, total: 4 });

    held[1].release();
    await vi.waitFor(() => expect(upload.probe.current.progress.completed).toBe(3), { timeout: 20_000 });
    held[0].release();
    expect((await done).map(({ name }) => name)).toEqual(['a', 'b', 'c', 'd']);
  });

  test('a call that cannot start rejects', async () => {
    const app = await open(host);
    await expect(app.write('useUpload')({})).rejects.toThrow('{ files, path }');
    await expect(app.write('useUpload', { concurrency: 0 })({ files: [] })).rejects.toThrow('concurrency');
  });

  test.each(['a b.txt', 'why?.txt', 'a&b=c+d$,;.txt'])('the name "%s" works in every hook', async (name) => {
    const app = await open(host);
    const path = `d ?$/${name}`;
    for (const [bucket, mode] of [
      [app, 'private'],
      [app.inPublic, 'public'],
    ]) {
      const url = bucket.read('useFileUrl', path, mode, { ensureExistence: true, download: true });
      const files = bucket.read('useDirectoryFileUrls', 'd ?$', mode);
      const file = bucket.read('useDownload', path);
      const [result] = await bucket.write('useUpload')({ files: [text(name)], path: 'd ?$' });
      await app.idle();
      expect(result.data.path).toBe(path);
      expect(await textAt(url.current.data)).toBe(name);
      expect(await textAt(files.current.data[0].url)).toBe(name);
      expect(await file.current.data.text()).toBe(name);
      expect(await bucket.write('useRemoveFiles')([path])).toHaveLength(1);
    }
  });

  test('a name that Storage refuses gets an error that names the character', async () => {
    const app = await open(host);
    const results = await app.write('useUpload')({
      files: ['café.txt', 'a#1.txt', '100%.txt', 'a%41', 'a\\b'].map((name) => text(name)),
    });
    expect(results.map(({ error }) => [error.code, /allow (".+?")/.exec(error.message)[1]])).toEqual(
      ['é', '#', '%', '%', '\\'].map((character) => ['InvalidKey', JSON.stringify(character)]),
    );
    expect(await stored()).toEqual([]);
  });

  test("files that are still waiting are not sent under the next user's name", async () => {
    const app = await open(host);
    const upload = app.write('useUpload', { concurrency: 1 });
    await app.idle();
    const held = app.net.hold(isUpload);
    const done = upload({ files: [text('a'), text('b')] });
    await held.reached;
    await app.db.auth.signInWithPassword(users.second);
    held.release();

    expect((await done)[1].error.message).toContain('AbortError: The user changed');
    await app.idle();
    expect(await stored()).toEqual(['a']);
    expect(upload.probe.current).toMatchObject({ progress: undefined, data: undefined });
  });
});
