// Cached data knows whose it is. Third-party auth here is an `accessToken` callback that gives the stack's own JWTs.

import { createApp, hosts, tick } from '../support/app';
import { dehydrate, hydrate, QueryClient, QueryObserver } from '@tanstack/react-query';
import { createElement as h, Suspense, useEffect } from 'react';
import { createRoot, hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { configure, queryOptions } from 'supafresh/query-core';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { useStack } from '../support/stack';

const stack = useStack({
  services: ['auth'],
  sql: `
    create table notes (id int primary key, body text not null, owner text default auth.jwt()->>'sub', org text);
    alter table notes enable row level security;
    create policy own on notes using (
      owner is null or (owner = auth.jwt()->>'sub' and org is not distinct from auth.jwt()->>'org'));`,
});
const [onTanStack, onSwr] = hosts;
let ann, bob;
beforeAll(async () => {
  [ann, bob] = [await stack.createUser(), await stack.createUser()];
});
beforeEach(() =>
  stack.sql(`truncate notes; insert into notes values (1, 'secret 1', '${ann.id}', null), (2, 'secret 2', '${ann.id}', null),
    (3, 'secret 3', '${ann.id}', null), (4, 'at work', '${ann.id}', 'work'), (11, 'bob', '${bob.id}', null);`),
);

const notes = (db) => db.from('notes').select('id,body').order('id');
const ids = (probe) => probe.current?.data?.map((row) => row.id);
const overTheWire = (value) => JSON.parse(JSON.stringify(value));
const saved = ({ cache }) => overTheWire(cache instanceof Map ? [...cache] : dehydrate(cache));
const hasSecrets = (value) => JSON.stringify(value).includes('secret');

function restore({ cache }, state) {
  if (cache instanceof Map) for (const [key, value] of state) cache.set(key, value);
  else hydrate(cache, state);
}

function watchWarnings() {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  return () => warn.mock.calls.map(([message]) => message).filter((message) => /^supafresh/.test(message));
}

/** An app with nothing mounted yet, whose user comes from Supabase Auth or from a callback. */
async function open(host, way, user, options) {
  if (way === 'Auth') {
    const app = createApp(host, stack, { provider: true, ...options });
    if (user) await app.db.auth.signInWithPassword(user);
    return app;
  }
  let token;
  const become = (next, claims) =>
    (token = stack.tokenFor({ sub: next.id, jti: crypto.randomUUID(), ...claims }));
  become(user);
  const app = createApp(host, stack, {
    provider: true,
    clientOptions: { accessToken: async () => token },
    ...options,
  });
  return Object.assign(app, { become });
}

const HOOKS = [
  ['a list', (hooks, db) => hooks.useQuery(notes(db))],
  ['a suspense query', (hooks, db) => hooks.useSuspenseQuery(notes(db))],
  ['pages', (hooks, db) => hooks.useOffsetInfiniteScrollQuery(notes(db), { pageSize: 5 })],
];

describe.each(hosts)('$name', (host) => {
  describe.each(['Auth', 'a callback'])('with users from %s', (way) => {
    /** Ann's cache, after a write has patched it. */
    async function annsCache(useHook) {
      const app = await open(host, way, ann);
      const probe = app.mount((hooks) => useHook(hooks, app.db));
      await expect.poll(() => ids(probe)).toEqual([1, 2, 3]);
      await app.mutation('useUpdateMutation', 'notes')({ id: 1, body: 'secret edit' });
      await app.idle();
      return saved(app);
    }

    test.each(HOOKS)(
      '%s that is restored under another user is never shown, and is dropped',
      async (_, useHook) => {
        const app = await open(host, way, bob);
        restore(app, await annsCache(useHook));
        const probe = app.mount((hooks) => useHook(hooks, app.db));
        await expect.poll(() => ids(probe)).toEqual([11]);
        expect([hasSecrets(probe.history), hasSecrets(saved(app))]).toEqual([false, false]);
      },
    );

    test.each(HOOKS)(
      '%s that is restored under its own user is shown with no reply from the server',
      async (_, useHook) => {
        const app = await open(host, way, ann);
        restore(app, await annsCache(useHook));
        app.net.intercept(() => Promise.reject(new TypeError('fetch failed')));
        const probe = app.mount((hooks) => useHook(hooks, app.db));
        await expect.poll(() => ids(probe)).toEqual([1, 2, 3]);
        if (way === 'Auth') expect([probe.history[0].length, app.net.reads()]).toEqual([3, []]);
      },
    );

    test('initial data that a server read for someone else is never shown, though it is copied', async () => {
      const read = host === onSwr ? host.hooks.fetchQueryFallbackData : host.hooks.fetchQueryInitialData;
      const [, reply] = await read(notes((await open(host, way, ann)).db));
      const app = await open(host, way, bob);
      const probe = app.mount((hooks) => hooks.useQuery(notes(app.db), host.initial(overTheWire(reply))));
      await expect.poll(() => ids(probe)).toEqual([11]);
      expect(hasSecrets(probe.history)).toBe(false);
    });

    test("a server's HTML for the same user hydrates with no mismatch and no blank frame", async () => {
      const app = await open(host, way, ann);
      const read = host === onSwr ? host.hooks.fetchQueryFallbackData : host.hooks.fetchQueryInitialData;
      const [, reply] = await read(notes(app.db));
      const frames = [];
      function List() {
        const { data } = host.hooks.useQuery(notes(app.db), host.initial(overTheWire(reply)));
        frames.push(data?.length);
        return h('p', null, data?.length);
      }
      const page = (client) =>
        h(host.wrap().Wrapper, null, h(host.hooks.SupafreshProvider, { client }, h(List)));
      const element = document.createElement('div');
      element.innerHTML = renderToString(page(stack.client()));
      const onRecoverableError = vi.fn();
      const root = hydrateRoot(element, page(app.db), { onRecoverableError });
      onTestFinished(() => root.unmount());
      await expect.poll(() => frames.length).toBeGreaterThan(1);
      await app.idle();
      expect([new Set(frames), onRecoverableError.mock.calls]).toEqual([new Set([3]), []]);
    });
  });

  test('a cache that is restored with nobody signed in is never shown', async () => {
    const first = await open(host, 'Auth', ann);
    first.query(notes);
    await first.idle();
    const app = await open(host, 'Auth');
    restore(app, saved(first));
    const list = app.query(notes);
    await expect.poll(() => ids(list)).toEqual([]);
    expect(hasSecrets(list.history)).toBe(false);
  });

  test('what was read with no user is shown to one who is signed in, and read again', async () => {
    await stack.sql("insert into notes values (20, 'public', null)");
    const first = await open(host, 'Auth');
    first.query(notes);
    await first.idle();
    const app = await open(host, 'Auth', bob);
    restore(app, saved(first));
    const list = app.query(notes);
    expect(ids(list)).toEqual([20]);
    await expect.poll(() => ids(list)).toEqual([11, 20]);
  });

  test("a callback that starts to give another user's token is a change of user, with no request to show it", async () => {
    const app = await open(host, 'a callback', ann);
    const list = app.query(notes);
    await app.idle();
    app.become(bob);
    await expect.poll(() => ids(list), { timeout: 20_000 }).toEqual([11]);
    expect(hasSecrets(saved(app))).toBe(false);
  });

  test("the next user's write goes through, though it is the first sign of them", async () => {
    const app = await open(host, 'a callback', ann);
    const list = app.query(notes);
    const insert = app.mutation('useInsertMutation', 'notes', ['id'], 'id');
    await app.idle();
    app.become(bob);
    expect(await insert({ id: 12, body: 'mine' })).toEqual([{ id: 12 }]);
    await app.idle();
    expect([ids(list), insert.probe.current.data]).toEqual([[11, 12], [{ id: 12 }]]);
  });

  test('new claims for the same user have the queries read again, and a plain refresh costs nothing', async () => {
    const app = await open(host, 'a callback', ann);
    const list = app.query(notes);
    await app.idle();
    app.net.reset();
    app.become(ann);
    list.rerender();
    await app.idle();
    expect(app.net.reads()).toEqual([]);

    app.become(ann, { org: 'work' });
    list.rerender();
    await expect.poll(() => ids(list), { timeout: 20_000 }).toEqual([4]);
    expect(list.history.slice(1)).not.toContain(undefined);
  });

  test('a callback that puts a random claim in every token causes no loop of reads', async () => {
    const accessToken = async () => stack.tokenFor({ sub: ann.id, random: crypto.randomUUID() });
    const app = createApp(host, stack, { provider: true, clientOptions: { accessToken } });
    const list = app.query(notes);
    await expect.poll(() => ids(list)).toEqual([1, 2, 3]);
    await app.idle();
    expect(app.net.reads().length).toBeLessThan(5);
  });

  test("another user's client is a change of user, and a new client for the same user is not", async () => {
    const clientOf = ({ id }) =>
      stack.client({ global: { headers: { Authorization: `Bearer ${stack.tokenFor({ sub: id })}` } } });
    const provider = { client: clientOf(ann) };
    const app = createApp(host, stack, { provider });
    const list = app.mount((hooks) => hooks.useQuery(notes(provider.client)));
    await expect.poll(() => ids(list)).toEqual([1, 2, 3]);
    const { data } = list.current;
    provider.client = clientOf(ann);
    list.rerender();
    await tick(20);
    expect(list.current.data).toBe(data);

    provider.client = clientOf(bob);
    list.history.length = 0;
    list.rerender();
    expect(hasSecrets(list.history)).toBe(false);
    await expect.poll(() => ids(list)).toEqual([11]);
  });

  test('a sign-in that a server makes through the stored session, with no event, is a change of user', async () => {
    const items = new Map();
    const storage = {
      getItem: async (key) => items.get(key) ?? null,
      setItem: async (key, value) => void items.set(key, value),
      removeItem: async (key) => void items.delete(key),
    };
    const app = await open(host, 'Auth', ann, {
      clientOptions: { auth: { persistSession: true, storage, storageKey: crypto.randomUUID() } },
    });
    const list = app.query(notes);
    const insert = app.mutation('useInsertMutation', 'notes');
    await expect.poll(() => ids(list)).toEqual([1, 2, 3]);
    const { data } = await stack.client().auth.signInWithPassword(bob);
    for (const key of items.keys())
      if (items.get(key).includes('access_token')) items.set(key, JSON.stringify(data.session));
    await insert({ id: 12, body: 'mine' });
    await expect.poll(() => ids(list)).toEqual([11, 12]);
  });

  /** Renders a list under a provider of its own, with the Suspense boundary above that provider. */
  function mountAbove(app, useList, onMount = () => {}) {
    const frames = [];
    function List() {
      const { data } = useList();
      useEffect(() => void frames.push(data));
      useEffect(onMount, []);
      return null;
    }
    const root = createRoot(document.createElement('div'));
    const provider = h(host.hooks.SupafreshProvider, { client: app.db }, h(List));
    root.render(h(app.Wrapper, null, h(Suspense, null, provider)));
    onTestFinished(() => root.unmount());
    return { frames, unmount: () => root.unmount(), ids: () => frames.at(-1)?.map(({ id }) => id) };
  }

  test.each(['Auth', 'a callback'])(
    'with Suspense above the provider, and users from %s, values have an owner',
    async (way) => {
      const mountList = (app) => mountAbove(app, () => host.hooks.useSuspenseQuery(notes(app.db)));
      const first = { ...(await open(host, way, ann)), ...host.wrap() };
      await expect.poll(mountList(first).ids).toEqual([1, 2, 3]);
      const second = { ...(await open(host, way, bob)), ...host.wrap() };
      restore(second, saved(first));
      const list = mountList(second);
      await expect.poll(list.ids).toEqual([11]);
      expect(hasSecrets(list.frames)).toBe(false);
    },
  );

  if (host === onTanStack) {
    test("a provider that mounts again for the next user shows none of the last one's rows, and lets them write", async () => {
      const app = { ...(await open(host, 'Auth', ann)), ...host.wrap() };
      let insert, written;
      function useList() {
        insert = host.hooks.useInsertMutation(app.db.from('notes'), ['id']);
        return host.hooks.useQuery(notes(app.db));
      }
      const first = mountAbove(app, useList);
      await expect.poll(first.ids).toEqual([1, 2, 3]);
      first.unmount();
      await app.db.auth.signInWithPassword(bob);
      const second = mountAbove(
        app,
        useList,
        () => void (written = insert.mutateAsync({ id: 12, body: 'mine' })),
      );
      await expect.poll(second.ids).toEqual([11, 12]);
      expect([await written, hasSecrets(second.frames)]).toEqual([null, false]);
    });
  }

  test.each(['gives no token', 'throws'])(
    "a callback that %s at first doesn't cost the user their restored data",
    async (trouble) => {
      const first = await open(host, 'a callback', ann);
      first.query(notes);
      await expect.poll(() => hasSecrets(saved(first))).toBe(true);
      let token = null;
      const accessToken = async () =>
        token === null && trouble === 'throws' ? Promise.reject(new Error('Not loaded.')) : token;
      const app = createApp(host, stack, { provider: true, clientOptions: { accessToken } });
      app.net.intercept(() => Promise.reject(new TypeError('fetch failed')));
      restore(app, saved(first));
      const list = app.query(notes);
      await app.idle();
      token = stack.tokenFor({ sub: ann.id });
      await expect.poll(() => ids(list), { timeout: 20_000 }).toEqual([1, 2, 3]);
    },
  );

  test('a write that fails just after a sign-in has its error, and calls onError', async () => {
    const app = await open(host, 'Auth');
    const onError = vi.fn();
    const insert = app.mutation('useInsertMutation', 'notes', ['id'], null, { onError });
    await app.idle();
    await app.db.auth.signInWithPassword(bob);
    await insert({ id: 1, body: 'taken' }).catch(() => {});
    await app.idle();
    expect([insert.probe.current.error?.code, onError.mock.calls.length]).toEqual(['23505', 1]);
  });

  test("the last user's search text is in no key, whether its query loaded, failed or was still loading", async () => {
    const app = await open(host, 'Auth', ann);
    const search = (column, text) => app.query((db) => notes(db).ilike(column, text));
    const probes = [search('body', 'secret a'), search('nope', 'secret b')];
    await app.idle();
    const held = app.net.hold('read');
    probes.push(search('body', 'secret c'));
    await held.reached;
    for (const probe of probes) probe.unmount();
    await app.db.auth.signInWithPassword(bob);
    held.release();
    const keys = () =>
      host === onSwr
        ? [...app.cache.keys()]
        : app.cache
            .getQueryCache()
            .getAll()
            .map((query) => query.queryKey);
    await app.idle();
    await expect.poll(keys).toEqual([]);
  });

  test('a namespace with no provider of its own is emptied too', async () => {
    watchWarnings();
    const app = await open(host, 'Auth', ann);
    const list = app.query(notes, { namespace: 'other' });
    await app.idle();
    await app.db.auth.signInWithPassword(bob);
    await expect.poll(() => ids(list)).toEqual([11]);
  });

  test('a doubt is stored with its value', async () => {
    const firstTwo = (db) => notes(db).limit(2);
    const first = await open(host, 'Auth', ann);
    const list = first.query(firstTwo);
    await first.idle();
    list.unmount();
    await first.mutation('useDeleteMutation', 'notes')({ id: 1 });
    const app = await open(host, 'Auth', ann, { hostOptions: { refetchOnMount: false } });
    restore(app, saved(first));
    const restored = app.query(firstTwo);
    await expect.poll(() => ids(restored)).toEqual([2, 3]);
    expect(JSON.stringify(saved(app))).not.toContain('doubted');
  });

  test('in development, a signed-in client with no provider gets one warning', async () => {
    const warnings = watchWarnings();
    const app = await open(host, 'Auth', undefined, { provider: undefined });
    app.query(notes);
    await app.idle();
    expect(warnings()).toEqual([]);
    await app.db.auth.signInWithPassword(ann);
    app.query((db) => notes(db).limit(1));
    app.query((db) => notes(db).limit(2));
    await app.idle();
    expect(warnings()).toEqual([expect.stringMatching(/no provider/)]);
  });
});

test('in development, a QueryClient that prefetches for two users gets a warning', async () => {
  const warnings = watchWarnings();
  const server = new QueryClient();
  const prefetch = async (user, limit) =>
    onTanStack.hooks.prefetchQuery(server, notes((await open(onTanStack, 'Auth', user)).db).limit(limit));
  await prefetch(ann, 1);
  await prefetch(ann, 2);
  expect(warnings()).toEqual([]);
  await prefetch(bob, 3);
  expect(warnings()).toEqual([expect.stringMatching(/two users/)]);
});

test.each(['restored', 'initial'])(
  "with `configure`, TanStack's own observer never shows another user's %s data",
  async (kind) => {
    const first = await open(onTanStack, 'a callback', ann);
    first.query(notes);
    await first.idle();
    const app = await open(onTanStack, 'a callback', bob);
    onTestFinished(configure(app.cache, { client: app.db }));
    if (kind === 'restored') restore(app, saved(first));
    const initialData = kind === 'initial' ? saved(first).queries[0].state.data : undefined;
    const observer = new QueryObserver(app.cache, queryOptions(notes(app.db), { initialData }));
    const seen = [observer.getCurrentResult().data];
    onTestFinished(observer.subscribe(({ data }) => seen.push(data)));
    await expect.poll(() => seen.at(-1)?.data).toEqual([{ id: 11, body: 'bob' }]);
    expect(hasSecrets(seen)).toBe(false);
  },
);

test('data that is hydrated after a write is read again, however new its date', async () => {
  const app = await open(onTanStack, 'Auth', ann);
  const server = new QueryClient();
  await onTanStack.hooks.prefetchQuery(server, notes(app.db));
  await app.mutation('useDeleteMutation', 'notes')({ id: 1 });
  const state = overTheWire(dehydrate(server));
  state.queries[0].state.dataUpdatedAt = Date.now() + 60_000;
  restore(app, state);
  const list = app.query(notes);
  await expect.poll(() => ids(list)).toEqual([2, 3]);
});

describe('initial data with no stamp, on SWR', () => {
  test('bare rows that a router fetched for the last user are not shown to the next', async () => {
    const app = await open(onSwr, 'Auth', ann);
    const [, fallbackData] = overTheWire(
      await onSwr.hooks.fetchOffsetPaginationFallbackData(notes(app.db), 5),
    );
    app.query(notes);
    await app.idle();
    await app.db.auth.signInWithPassword(bob);
    await app.idle();
    const probe = app.mount((hooks) =>
      hooks.useOffsetInfiniteQuery(notes(app.db), { pageSize: 5, fallbackData }),
    );
    await app.idle();
    expect(hasSecrets(fallbackData)).toBe(true);
    expect([hasSecrets(probe.history), probe.current.data]).toEqual([false, [[{ id: 11, body: 'bob' }]]]);
  });

  test('once it is patched it has an owner, so it is not restored for another user', async () => {
    const anns = await open(onSwr, 'Auth', ann);
    const { data, count } = await notes(anns.db);
    anns.query(notes, { fallbackData: { data, count, error: null } });
    await anns.idle();
    await anns.mutation('useUpdateMutation', 'notes')({ id: 1, body: 'secret, edited' });
    await anns.idle();
    expect([anns.net.reads().length, hasSecrets(saved(anns))]).toEqual([1, true]);

    const bobs = await open(onSwr, 'Auth', bob);
    restore(bobs, saved(anns));
    const probe = bobs.query(notes);
    await bobs.idle();
    expect([hasSecrets(probe.history), ids(probe)]).toEqual([false, [11]]);
  });
});
