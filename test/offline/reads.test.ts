import { hosts } from '../support/app';
import { onlineManager } from '@tanstack/react-query';
import { createElement as h } from 'react';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  ADA,
  BO,
  column,
  createDevice,
  eventually,
  marks,
  NOTE,
  notes,
  openNotes,
  titlesOf,
  until,
  useNotes,
} from './device';

const desk = useNotes({ services: ['auth', 'graphql'] });
const rename = (title) => desk.stack.sql(`update notes set title = '${title}' where id = '${NOTE}'`);

describe.each(hosts)('$name', (host) => {
  test.each([false, true])(
    'the app opens with its last rows and no error, and reads again (silently: %s)',
    async (silently) => {
      const { device, tab } = await openNotes(desk, host);
      device.goOffline({ silently });
      await rename('theirs');
      const next = await tab.reload({ strict: true });
      const list = next.mount((hooks) => ({ ...hooks.useQuery(notes(next.db)) }));
      await eventually(() => titlesOf(list)).toEqual(['first', 'second']);
      await next.idle();
      expect(list.current.error ?? null).toBeNull();
      await eventually(() => list.current.isLoading).toBe(false);
      if (silently) device.hasNetwork = true;
      else device.goOnline();
      await eventually(() => titlesOf(list)).toEqual(['theirs', 'second']);
    },
  );

  test('online, stored rows show until the one read lands', async () => {
    const { tab } = await openNotes(desk, host);
    await rename('theirs');
    const next = await tab.reload();
    const held = next.net.hold('read');
    const list = next.watch(notes);
    await eventually(() => titlesOf(list)).toEqual(['first', 'second']);
    held.release();
    await next.fresh();
    expect(next.net.reads()).toHaveLength(1);
  });

  test('a query that was never stored has its error, and loads when the network is back', async () => {
    const { device, tab, list } = await openNotes(desk, host);
    device.goOffline({ silently: true });
    const never = tab.watch(marks);
    await eventually(() => never.current.error?.message).toContain('fetch failed');
    device.hasNetwork = true;
    await host.refetch(list.current);
    await tab.fresh();
  });

  test('a suspended component gets the stored rows, also while the host thinks that it is offline', async () => {
    const { device, tab } = await openNotes(desk, host);
    device.goOffline();
    const next = await tab.reload();
    onlineManager.setOnline(false);
    onTestFinished(() => onlineManager.setOnline(true));
    const list = next.mount((hooks) => hooks.useSuspenseQuery(notes(next.db)));
    await eventually(() => list.current && titlesOf(list)).toEqual(['first', 'second']);
  });

  test('loaded pages are kept, and one that is missing gives an error', async () => {
    await desk.stack.sql(`insert into notes (title, author) values ('third', '${ADA}')`);
    const device = createDevice(desk, host);
    const scroll = (tab) =>
      tab.mount((hooks) => hooks.useOffsetInfiniteScrollQuery(notes(tab.db), { pageSize: 1 }));
    const tab = device.open();
    const first = scroll(tab);
    await eventually(() => first.current.loadMore).toBeTruthy();
    first.current.loadMore();
    await device.hasSaved('second');
    await eventually(() => titlesOf(first)).toEqual(['first', 'second']);
    await device.hasSaved('"index":1');

    device.goOffline();
    const next = await tab.reload();
    const list = scroll(next);
    next.writer('Update', 'notes')({ id: NOTE, title: 'edited' });
    await eventually(() => titlesOf(list)).toEqual(['edited', 'second']);
    await next.idle();
    list.current.loadMore();
    await eventually(() => list.current.error?.message).toContain('fetch failed');
    device.goOnline();
    await eventually(() => titlesOf(list)).toEqual(['edited', 'second', 'third']);
  });

  test('a GraphQL query is kept', async () => {
    const device = createDevice(desk, host);
    const read = (tab) =>
      tab.mount((hooks) =>
        hooks.useGraphQLQuery(tab.db, '{ settingsCollection { edges { node { value } } } }'),
      );
    const tab = device.open();
    read(tab);
    await device.hasSaved('light');
    device.goOffline();
    const probe = read(await tab.reload());
    await eventually(() => JSON.stringify(probe.current.data)).toContain('light');
  });

  test('a stored query that is not mounted shows the writes that were made meanwhile', async () => {
    const { device, tab } = await openNotes(desk, host);
    const next = await tab.reload();
    await next.writer('Update', 'notes', {}, 'title')({ id: NOTE, title: 'edited' });
    device.goOffline();
    const list = next.watch(notes);
    await eventually(() => titlesOf(list)).toEqual(['edited', 'second']);
  });

  test('sign-out removes the rows, and keeps the writes', async () => {
    const { device, tab } = await openNotes(desk, host);
    device.goOffline();
    tab.writer('Insert', 'marks')({ label: 'unsent' });
    await tab.hasPending(1);
    await device.signIn(null);
    await eventually(() => device.keys('supafresh/rows/')).toEqual([]);
    await eventually(() => device.keys('last-user')).toEqual([]);
    expect(device.keys('/queue/')).toHaveLength(1);
  });

  test('another user, who signed in while the app was closed, never sees the rows', async () => {
    const { device, tab } = await openNotes(desk, host);
    await tab.kill();
    await device.signIn(BO);
    const next = device.open();
    const list = next.watch(notes);
    await next.fresh();
    expect(list.history.filter(Boolean).flat()).toEqual([]);
    await eventually(() => device.keys(ADA)).toEqual([]);
  });

  describe('with an accessToken callback', () => {
    test.each([
      ['throws', () => Promise.reject(new TypeError('Failed to fetch')), true],
      ['never answers', () => new Promise(() => {}), false],
    ])('that %s offline, the app opens as its last user, and takes writes', async (_, broken, silently) => {
      const { device, tab } = await openNotes(desk, host);
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      onTestFinished(() => warn.mockRestore());
      const { accessToken } = device;
      device.goOffline({ silently });
      device.accessToken = broken;
      const next = await tab.reload();
      const list = next.watch(notes);
      const call = next.writer('Insert', 'notes')({ title: 'new' });
      await eventually(() => titlesOf(list)).toEqual(['first', 'second', 'new']);
      await next.hasPending(1);
      device.accessToken = accessToken;
      device.goOnline();
      await call;
      expect(await column(desk, "select author from notes where title = 'new'")).toEqual([ADA]);
      await next.fresh();
    });

    test('that says nobody is signed in, by throwing, no stored row shows', async () => {
      const { device, tab } = await openNotes(desk, host);
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      onTestFinished(() => warn.mockRestore());
      device.accessToken = () => Promise.reject(new Error('Login required'));
      const list = (await tab.reload()).watch(notes);
      await eventually(() => list.current.error?.message).toContain('Login required');
      expect(list.history.filter(Boolean)).toEqual([]);
    });
  });

  describe.each(['at once', 'later'])('with an expired session, in a storage that answers %s', (when) => {
    test('the app opens, and reads and writes wait for the renewal', async () => {
      const user = await desk.stack.createUser();
      await desk.stack.sql(`update notes set author = '${user.id}'`);
      const sessions = new Map();
      const give = (value) => (when === 'later' ? Promise.resolve(value) : value);
      const storage = {
        getItem: (key) => give(sessions.get(key) ?? null),
        setItem: (key, value) => void sessions.set(key, value),
        removeItem: (key) => void sessions.delete(key),
      };
      const auth = { storage, persistSession: true, storageKey: user.id };
      await desk.stack.client({ auth }).auth.signInWithPassword(user);
      const quiet = ['warn', 'error'].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
      onTestFinished(() => quiet.forEach((spy) => spy.mockRestore()));
      const { device, tab } = await openNotes(desk, host, {
        clientOptions: { accessToken: undefined, auth },
      });
      await tab.kill();

      const session = JSON.parse(sessions.get(user.id));
      const [, claims] = session.access_token.split('.');
      const { exp: _exp, iat: _iat, ...rights } = JSON.parse(Buffer.from(claims, 'base64url'));
      const expired = desk.stack.tokenFor(rights, { expiresIn: -600 });
      const { now } = Date;
      let behind = 120_000;
      const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() - behind);
      onTestFinished(() => clock.mockRestore());
      sessions.set(user.id, JSON.stringify({ ...session, access_token: expired, expires_at: 1 }));
      device.goOffline();
      const next = device.open();
      const list = next.watch(notes);
      const gate = next.mount((hooks) => hooks.RequireAuth({ offline: true, children: h('main') }));
      const call = next.writer('Insert', 'notes')({ title: 'new' });
      await eventually(() => titlesOf(list)).toEqual(['first', 'second', 'new']);
      await next.hasPending(1);
      expect(gate.current).toMatchObject({ key: user.id, props: { children: { type: 'main' } } });

      // supabase-js gives the renewal up after 30 s, and then sends requests with no user for a minute.
      behind -= 31_000;
      await until(() => expect(next.net.reads().length).toBeGreaterThan(0));
      next.net.reset();
      list.history.length = 0;
      device.goOnline();
      await host.refetch(list.current);
      expect(next.net.reads().length).toBeGreaterThan(0);
      expect(next.net.writes()).toEqual([]);

      behind = 0;
      await rename('theirs');
      device.goOnline();
      await call;
      await eventually(() => titlesOf(list)).toEqual(['theirs', 'second', 'new']);
      expect(list.history.filter((rows) => rows.length !== 3)).toEqual([]);
      expect(await column(desk, "select author from notes where title = 'new'")).toEqual([user.id]);
    });
  });
});

const [host] = hosts;

test('a query that is older than maxAge is neither shown nor kept', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  const next = await tab.reload({ pluginOptions: { maxAge: 1 } });
  const list = next.watch(notes);
  await eventually(() => list.current.error?.message).toContain('fetch failed');
  expect(list.current.data).toBeUndefined();
  await eventually(() => device.keys('/queries/')).toEqual([]);
});

test('a delete holds after a reload, in a stored query that was not mounted for it', async () => {
  const { device, tab } = await openNotes(desk, host);
  const next = await tab.reload();
  await next.writer('Delete', 'notes')({ id: NOTE });
  await eventually(() => device.keys('/changes').length).toBe(1);
  device.goOffline();
  const list = (await next.reload()).watch(notes);
  await eventually(() => titlesOf(list)).toEqual(['second']);
});

test('in an outage, the stored rows show beside the error, however slow storage is', async () => {
  const { device, tab } = await openNotes(desk, host);
  await tab.kill();
  const slow = createDevice(desk, host, {
    delay: () => new Promise((resolve) => setTimeout(resolve, 30)),
    intercept: async () => new Response('', { status: 502 }),
  });
  for (const [key, value] of device.data) slow.data.set(key, value);
  const list = slow.open().watch(notes);
  await eventually(() => [titlesOf(list), list.current.error?.status]).toEqual([['first', 'second'], 502]);
});

test("online, a write is not taken for the last user's while the callback fails", async () => {
  const { device, tab } = await openNotes(desk, host);
  device.accessToken = () => Promise.reject(new Error('Login required'));
  await expect(tab.writer('Insert', 'notes')({ title: 'whose?' })).rejects.toThrow('Login required');
  expect(device.keys('/queue/')).toEqual([]);
});

test('past maxSize, the queries that were read longest ago make room', async () => {
  await desk.stack.sql("update notes set body = repeat('x', 1000)");
  const device = createDevice(desk, host, { pluginOptions: { maxSize: 6000 } });
  const tab = device.open();
  for (const alias of ['one', 'two', 'three']) {
    tab.watch((db) => db.from('notes').select(`${alias}:body`));
    await device.hasSaved(`"${alias}"`);
  }
  expect(device.keys('/queries/').map((key) => /select=(\w+)/.exec(key)[1])).toEqual(['two', 'three']);
});

test('a row that single() no longer finds is removed from the device', async () => {
  const device = createDevice(desk, host);
  const one = device.open().watch((db) => db.from('notes').select('title').eq('id', NOTE).single());
  await device.hasSaved('first');
  await desk.stack.sql('delete from notes');
  await host.refetch(one.current);
  await eventually(() => device.keys('/queries/')).toEqual([]);
});
