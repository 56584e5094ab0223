import { hosts, isList, isSign, isUpload, names, text, textAt, useStorage } from './support';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { open, users, fill, stored } = useStorage();

describe.each(hosts)('$name', (host) => {
  /** Mounts listings, and gives a check that each equals a fresh one. */
  function watch(app, ...paths) {
    const probes = paths.map((path) => app.read('useDirectory', path));
    return async () => {
      for (const [i, path] of paths.entries())
        expect(probes[i].current.data).toEqual((await app.bucket().list(path)).data);
    };
  }

  test('an upload refreshes its directory once, and an ancestor only for a new folder', async () => {
    const app = await open(host);
    await app.put('a/b/old', 'ab/old');
    const expectFresh = watch(app, '', 'a', 'a/b', 'A/B', 'ab');
    app.inPublic.read('useDirectory', 'a/b');
    app.read('useFileUrl', 'a/b/old', 'private');
    app.read('useDownload', 'a/b/old');
    const upload = app.write('useUpload');
    await app.settle();

    await upload({ files: [text('1'), text('2')], path: 'a/b' });
    await app.idle();
    expect(app.listed()).toEqual(['A/B/', 'a/b/']);
    expect(app.net.log).toHaveLength(4);
    app.net.reset();

    await upload({ files: [text('1')], path: 'a/new/deep' });
    await app.idle();
    expect(app.listed()).toEqual(['a/']);
    await expectFresh();
  });

  test('a refused write refreshes nothing, and one whose reply is lost does', async () => {
    const app = await open(host);
    const expectFresh = watch(app, '');
    const upload = app.write('useUpload');
    await app.settle();
    await upload({ files: [text('forbidden')] });
    expect(await app.write('useRemoveFiles')(['none'])).toEqual([]);
    await expect(app.write('useMoveFile')({ from: 'none', to: 'b' })).rejects.toMatchObject({ status: 404 });
    await app.idle();
    expect(app.listed()).toEqual([]);

    for (const [name, input] of [
      ['useUpload', { files: [text('a')] }],
      ['useMoveFile', { from: 'a', to: 'b' }],
      ['useRemoveFiles', ['b']],
    ]) {
      app.net.lose((request) => !isList(request));
      await app
        .write(name)(input)
        .catch(() => {});
      await app.idle();
      await expectFresh();
    }
    expect(await stored()).toEqual([]);
  });

  test('an overwritten file gets new URLs and a new download', async () => {
    const app = await open(host);
    for (const [bucket, mode] of [
      [app, 'private'],
      [app.inPublic, 'public'],
    ]) {
      await bucket.put('d/a', 'd/b');
      const url = bucket.read('useFileUrl', 'd/a', mode);
      const files = bucket.read('useDirectoryFileUrls', 'd', mode);
      const downloads = [{}, { transform: { width: 9 } }].map((own) =>
        bucket.read('useDownload', 'd/a', own),
      );
      const upload = bucket.write('useUpload', { upsert: true });
      await app.idle();

      for (const body of ['one', 'two']) {
        const before = [url.current.data, ...files.current.data.map((file) => file.url)];
        app.net.reset();
        await upload({ files: [text('a', body)], path: 'd' });
        await app.idle();
        const after = [url.current.data, ...files.current.data.map((file) => file.url)];
        expect(after.map((each, i) => each === before[i])).toEqual([false, false, true]);
        expect(await textAt(url.current.data)).toBe(body);
        for (const file of downloads) expect(await file.current.data.text()).toBe(body);
        expect(
          app.net.log
            .filter(({ method }) => method === 'GET')
            .map(({ search }) => search)
            .sort(),
        ).toEqual([
          expect.stringMatching(/^\?cacheNonce=\w+$/),
          expect.stringMatching(/^\?width=9&cacheNonce=\w+$/),
        ]);
      }
    }
  });

  test('a public URL that is first asked for after an overwrite is new too', async () => {
    const app = await open(host);
    await app.inPublic.put('a');
    await app.inPublic.write('useUpload', { upsert: true })({ files: [text('a')] });
    const url = app.inPublic.read('useFileUrl', 'a', 'public');
    await app.idle();
    expect(url.current.data).toMatch(/\/a\?cacheNonce=\w+$/);
  });

  test('a query that nobody watches is read when it next mounts', async () => {
    const app = await open(host, { provider: false });
    const first = app.read('useDirectory', '');
    await app.settle();
    first.unmount();
    await app.write('useUpload')({ files: [text('a')] });
    await app.idle();
    expect(app.listed()).toEqual([]);

    const second = app.read('useDirectory', '');
    await app.idle();
    expect(names(second)).toEqual(['a']);
  });

  test.each(['first load', 'refetch'])(
    'a listing in flight during an upload never lands stale: %s',
    async (when) => {
      const app = await open(host);
      await app.put('a');
      const upload = app.write('useUpload');
      let held = when === 'first load' && app.net.hold(isList);
      const root = app.read('useDirectory', '');
      if (!held) {
        await app.idle();
        await app.put('b');
        held = app.net.hold(isList);
        void host.refetch(root.current);
      }
      await held.reached;
      await upload({ files: [text('c')] });
      const shown = root.current.data;
      root.history.length = 0;
      held.release();
      await app.idle();

      expect(names(root).at(-1)).toBe('c');
      expect(root.history.filter((data) => data !== shown && data !== root.current.data)).toEqual([]);
    },
  );

  test('a listing read before a slow upload commits is refreshed after it', async () => {
    const app = await open(host);
    const held = app.net.hold(isUpload, { before: true });
    const done = app.write('useUpload')({ files: [text('a')] });
    await held.reached;
    const root = app.read('useDirectory', '');
    await app.idle();
    held.release();
    await done;
    await app.idle();
    expect(names(root)).toEqual(['a']);
  });

  test('a "not found" in flight during an upload never lands', async () => {
    const app = await open(host);
    const held = app.net.hold(isSign);
    const url = app.read('useFileUrl', 'a', 'private');
    await held.reached;
    await app.write('useUpload')({ files: [text('a')] });
    held.release();
    await app.idle();
    expect(await textAt(url.current.data)).toBe('a');
  });

  test('a removal takes away URLs and downloads, and a folder only with its last file', async () => {
    const app = await open(host);
    await app.put('a/1', 'a/2');
    const expectFresh = watch(app, '', 'a');
    const gone = [app.read('useFileUrl', 'a/1', 'private'), app.read('useDownload', 'a/1')];
    const remove = app.write('useRemoveFiles');
    await app.settle();

    expect(await remove(['/a/1', 'none'])).toMatchObject([{ name: 'a/1' }]);
    await app.idle();
    expect(app.listed()).toEqual(['a/']);
    for (const { current } of gone) expect([current.data, current.error.status]).toEqual([undefined, 404]);

    await remove(['a/2']);
    await app.idle();
    await expectFresh();
  });

  test('a move refreshes both ends, and a copy only its destination', async () => {
    const app = await open(host);
    await app.put('a/1', 'a/2', 'b/1');
    const expectFresh = watch(app, '', 'a', 'b');
    const moved = app.read('useDownload', 'b/moved');
    const other = app.inPublic.read('useDirectory', '');
    await app.settle();

    expect(await app.write('useMoveFile')({ from: 'a/1', to: 'b/moved' })).toEqual({
      path: 'b/moved',
      fullPath: 'files/b/moved',
    });
    await app.idle();
    expect(app.listed()).toEqual(['a/', 'b/']);
    expect(await moved.current.data.text()).toBe('a/1');
    app.net.reset();

    await app.write('useCopyFile')({ from: 'a/2', to: 'b/copy' });
    await app.write('useCopyFile')({ from: 'a/2', to: 'copy', destinationBucket: 'open' });
    await app.idle();
    expect(app.listed()).toEqual(['', 'b/']);
    expect(names(other)).toEqual(['copy']);
    await expectFresh();
  });

  test('removing a directory removes all its files, and subfolders only with recursive', async () => {
    const app = await open(host);
    await fill('d', 1100);
    await app.put('d/.emptyFolderPlaceholder', 'd/Sub/a', 'd/sub/b', 'd/sub/deep/c', 'dd/keep');
    expect(await app.write('useRemoveDirectory')('d')).toHaveLength(1101);
    expect(await stored()).toEqual(['d/Sub/a', 'd/sub/b', 'd/sub/deep/c', 'dd/keep']);

    const expectFresh = watch(app, '', 'd', 'd/sub/deep');
    await app.idle();
    expect(await app.write('useRemoveDirectory', { recursive: true })('d/')).toHaveLength(3);
    await app.idle();
    expect(await stored()).toEqual(['dd/keep']);
    await expectFresh();
  });

  test("an empty path is refused, and '/' removes only what row security allows", async () => {
    const app = await open(host);
    await app.put('theirs');
    await app.db.auth.signInWithPassword(users.second);
    await app.put('mine');
    const remove = app.write('useRemoveDirectory');
    await app.idle();
    await expect(remove('')).rejects.toThrow("pass '/'");
    await remove('/');
    expect(await stored()).toEqual(['theirs']);
  });
});

test.each(['react-query', 'swr'])(
  'the Storage hooks of %s bundle no PostgREST maintenance',
  async (entry) => {
    const { metafile } = await build({
      entryPoints: [`src/entries/${entry}/storage.ts`],
      bundle: true,
      format: 'esm',
      packages: 'external',
      metafile: true,
      write: false,
    });
    expect(Object.keys(metafile.inputs).filter((file) => /applier|decide|values\//.test(file))).toEqual([]);
  },
);
