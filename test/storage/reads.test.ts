import { hosts, isList, isSign, names, text, textAt, useStorage } from './support';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { buildDirectoryUrlsQueryOpts } from 'supafresh/react-query';
import { afterEach, describe, expect, test, vi } from 'vitest';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { open, users, fill } = useStorage();
afterEach(() => vi.useRealTimers());

const skipAhead = (seconds) =>
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + seconds * 1000, shouldAdvanceTime: true });
const WAIT = { timeout: 20_000 };

describe.each(hosts)('$name', (host) => {
  test('a public URL needs no request, and each variant has its own', async () => {
    const app = await open(host);
    await app.inPublic.put('a b.txt');
    app.net.reset();
    const [plain, small, saved] = [{}, { transform: { width: 9 } }, { download: 'é & co #1.txt' }].map(
      (options) => app.inPublic.read('useFileUrl', 'a b.txt', 'public', options),
    );
    await app.idle();

    expect(app.net.log).toEqual([]);
    expect(plain.current.data).toBe(app.bucket('open').getPublicUrl('a b.txt').data.publicUrl);
    expect(small.current.data).toMatch(/render\/image\/public\/open\/a%20b.txt\?width=9$/);
    expect((await fetch(saved.current.data)).headers.get('content-disposition')).toContain(
      encodeURIComponent('é & co #1.txt'),
    );
  });

  test('each variant of a signed URL has its own, and equal variants share one', async () => {
    const app = await open(host);
    await app.put('a.txt');
    const urls = [
      {},
      { expiresIn: 60 },
      { download: 'a & b.txt' },
      { transform: { width: 9, height: 5 } },
      { transform: { height: 5, width: 9 } },
    ].map((options) => app.read('useFileUrl', 'a.txt', 'private', options));
    await app.idle();

    expect(app.net.log.filter(isSign)).toHaveLength(4);
    expect(new Set(urls.map((url) => url.current.data)).size).toBe(4);
    for (const url of urls) expect(await textAt(url.current.data)).toBe('a.txt');
    expect(new URL(urls[2].current.data).searchParams.get('download')).toBe('a & b.txt');
    expect(urls[3].current.data).toContain('/render/image/sign/');
  });

  test('ensureExistence gives null for a missing file, and follows writes made elsewhere', async () => {
    const app = await open(host);
    const url = app.inPublic.read('useFileUrl', 'a.txt', 'public', { ensureExistence: true });
    const signed = app.read('useFileUrl', 'a.txt', 'private', { ensureExistence: true });
    await app.idle();
    expect([url.current.data, signed.current.data]).toEqual([null, null]);

    const seen = new Set();
    for (const body of ['one', 'two']) {
      for (const [id, probe] of [
        ['open', url],
        ['files', signed],
      ]) {
        await app.bucket(id).upload('a.txt', body, { upsert: true });
        await host.refetch(probe.current);
        await app.idle();
        expect(await textAt(probe.current.data)).toBe(body);
        seen.add(probe.current.data);
      }
    }
    expect(seen.size).toBe(4);
  });

  test('a missing file or bucket is an error with its true status', async () => {
    const app = await open(host);
    const probes = [
      app.read('useFileUrl', 'none.txt', 'private'),
      app.read('useDownload', 'none.txt'),
      app.mount((hooks) => hooks.useFileUrl(app.bucket('none'), 'a', 'public', { ensureExistence: true })),
    ];
    await app.idle();
    for (const probe of probes) {
      expect(probe.current.error).toMatchObject({ name: 'SupafreshError', status: 404 });
      expect(probe.current.error.message).toMatch(/not found/);
    }
  });

  test('bad input is an error that names it, and nothing is sent', async () => {
    const app = await open(host);
    app.net.reset();
    const probes = [
      app.read('useDownload', 'a/../b.txt'),
      app.read('useFileUrl', 'a.txt', 'private', { expiresIn: 0 }),
      app.read('useFileUrl', 'a?.png', 'private', { transform: { width: 9 } }),
    ];
    await app.idle();
    expect(probes.map((probe) => probe.current.error.message)).toEqual(
      ['".."', 'expiresIn', '"?"'].map((part) => expect.stringContaining(part)),
    );
    expect(app.net.log).toEqual([]);
  });

  test('with no path a hook is idle', async () => {
    const app = await open(host);
    app.net.reset();
    const probes = ['useFileUrl', 'useDirectoryFileUrls'].map((name) => app.read(name, null, 'private'));
    probes.push(app.read('useDirectory', null), app.read('useDownload', undefined));
    await app.idle();
    expect(app.net.log).toEqual([]);
    for (const { current } of probes) expect(current.data ?? current.error ?? 'idle').toBe('idle');
  });

  test('a refetch reuses a signed URL', async () => {
    const app = await open(host);
    await app.put('a.txt');
    const url = app.read('useFileUrl', 'a.txt', 'private', { expiresIn: 31_536_000 });
    await app.settle();
    const before = url.current.data;

    const result = await host.refetch(url.current);
    expect(result.data ?? result).toBe(before);
    expect(app.net.log).toEqual([]);
  });

  test('mounted signed URLs are renewed, once, with no gap', async () => {
    const app = await open(host, { strict: true });
    await app.put('d/a.txt');
    const [url] = [1, 2].map(() => app.read('useFileUrl', 'd/a.txt', 'private', { expiresIn: 3 }));
    const files = app.read('useDirectoryFileUrls', 'd', 'private', { expiresIn: 3 });
    await app.settle();
    const before = [url.current.data, files.current.data[0].url];
    url.history.length = 0;

    await vi.waitFor(() => {
      expect(url.current.data).not.toBe(before[0]);
      expect(files.current.data[0].url).not.toBe(before[1]);
    }, WAIT);
    expect(app.net.log.filter(isSign)).toHaveLength(2);
    expect(url.history).not.toContain(undefined);
    expect(await textAt(url.current.data)).toBe('d/a.txt');
  });

  test('a URL near its expiry is shown and renewed on mount, and an expired one is never shown', async () => {
    const app = await open(host);
    await app.put('a.txt');
    const mount = () => app.read('useFileUrl', 'a.txt', 'private', { expiresIn: 100 });
    const first = mount();
    await app.settle();
    first.unmount();

    skipAhead(90);
    const second = mount();
    await app.idle();
    expect(second.history[0]).toBe(first.current.data);
    expect(app.net.log.filter(isSign)).toHaveLength(1);
    second.unmount();

    skipAhead(101);
    const third = mount();
    expect(third.current).toMatchObject({ data: undefined, isLoading: true });
    await app.idle();
    expect(third.history).not.toContain(second.current.data);
    expect(await textAt(third.current.data)).toBe('a.txt');
  });

  test('a directory lists whole, with folders and without placeholders', async () => {
    const app = await open(host);
    await fill('many', 2100);
    await app.put('many/sub/a', 'many/.emptyFolderPlaceholder');
    const [many, root] = ['/many/', ''].map((path) => app.read('useDirectory', path));
    await app.idle();
    expect(new Set(names(many)).size).toBe(2101);
    expect(names(many).at(-1)).toBe('sub');
    expect(names(root)).toEqual(['many']);
  });

  test("a directory's URLs are signed in one request, and only new files are signed again", async () => {
    const app = await open(host);
    await fill('d', 150);
    await app.put('d/sub/a');
    const files = app.read('useDirectoryFileUrls', 'd', 'private');
    const upload = app.write('useUpload');
    await app.idle();
    const before = files.current.data;
    expect(before).toHaveLength(150);
    expect(app.net.log.filter(isSign)).toHaveLength(1);
    app.net.reset();

    await upload({ files: [text('new')], path: 'd' });
    await app.idle();
    expect(app.net.log.filter(isSign).map(({ body }) => JSON.parse(body).paths)).toEqual([['d/new']]);
    expect(files.current.data[0]).toBe(before[0]);
    expect(await textAt(files.current.data.at(-1).url)).toBe('new');
  });

  test('a listing stays when its refetch fails', async () => {
    const app = await open(host);
    await app.put('a');
    const root = app.read('useDirectory', '');
    await app.idle();
    app.net.lose(isList);
    await host.refetch(root.current);
    await app.idle();
    expect(names(root)).toEqual(['a']);
    expect(root.current.error).toMatchObject({ status: 0, code: '' });
  });

  test('a download that was saved as JSON is read again', async () => {
    const app = await open(host);
    await app.put('a');
    const file = app.read('useDownload', 'a', host.initial({}));
    await app.idle();
    expect(file.history[0]).toBeUndefined();
    expect(await file.current.data.text()).toBe('a');
  });

  test("the host's options and select see the data itself", async () => {
    const app = await open(host);
    await app.put('a');
    const url = app.read('useFileUrl', 'a', 'private', host.initial('/seed'));
    const count = app.read('useDirectory', '', { select: (files) => files.length });
    await app.idle();
    expect(url.history[0]).toBe('/seed');
    expect(await textAt(url.current.data)).toBe('a');
    expect(count.current.data).toBe(1);
  });

  test('a change of user drops URLs, listings, downloads and replies in flight', async () => {
    const app = await open(host);
    await app.put('d/secret');
    const keep = { keepPreviousData: true, placeholderData: keepPreviousData };
    const probes = [
      app.read('useFileUrl', 'd/secret', 'private', keep),
      app.read('useFileUrl', 'd/secret', 'private', { expiresIn: 60, ...host.initial('/secret') }),
      app.read('useDirectory', 'd', keep),
      app.read('useDirectoryFileUrls', 'd', 'private'),
      app.read('useDownload', 'd/secret'),
    ];
    const away = app.read('useFileUrl', 'd/secret', 'private', { download: true });
    await app.idle();
    away.unmount();
    const held = app.net.hold(isList);
    probes.push(app.read('useDirectory', ''));
    await held.reached;

    await app.db.auth.signInWithPassword(users.second);
    for (const probe of probes) probe.history.length = 0;
    held.release();
    probes.push(app.read('useFileUrl', 'd/secret', 'private', { download: true }));
    await app.idle();
    for (const probe of probes) {
      expect(probe.history.filter((data) => data && data.length !== 0)).toEqual([]);
      expect(probe.current.data ?? probe.current.error.status).toEqual(probe.current.data ? [] : 404);
    }
  });
});

test("SWR's onSuccess and mutate work on the data itself", async () => {
  const app = await open(hosts[1]);
  await app.put('a', 'b');
  const onSuccess = vi.fn();
  const root = app.read('useDirectory', '', { onSuccess });
  await app.idle();
  expect(onSuccess.mock.calls[0][0]).toBe(root.current.data);

  await root.current.mutate((files) => files.slice(1), { revalidate: false });
  await app.idle();
  expect(names(root)).toEqual(['b']);
  await root.current.mutate(Promise.resolve([]), false);
  await app.idle();
  expect(names(root)).toEqual([]);
});

test("buildDirectoryUrlsQueryOpts shares the hook's query, and follows uploads", async () => {
  const app = await open(hosts[0]);
  const own = app.mount(function useOwn() {
    return useQuery(buildDirectoryUrlsQueryOpts(app.bucket(), 'd', 'private'));
  });
  const hook = app.read('useDirectoryFileUrls', 'd', 'private');
  await app.write('useUpload')({ files: [text('a')], path: 'd' });
  await app.idle();
  expect(names(own)).toEqual(['a']);
  expect(own.current.data).toBe(hook.current.data);
});
