import { createApp, hosts } from '../support/app';
import {
  dehydrate,
  hydrate,
  keepPreviousData,
  MutationObserver,
  onlineManager,
  QueryClient,
} from '@tanstack/react-query';
import { describeError } from 'supafresh';
import { configure, insertMutationOptions } from 'supafresh/query-core';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { useStack } from '../support/stack';

const stack = useStack({
  services: ['auth', 'storage'],
  sql: `
    create table notes (id int primary key, body text not null, owner uuid not null default auth.uid());
    alter table notes enable row level security;
    create policy own on notes to authenticated using (owner = auth.uid());
    create function first_body() returns text language sql stable as 'select min(body) from notes';
    insert into storage.buckets (id, name) values ('files', 'files');
    create policy own on storage.objects to authenticated using (owner = auth.uid());`,
});
const [onTanStack, onSwr] = hosts;
let ann, bob;

beforeAll(async () => {
  [ann, bob] = [await stack.createUser(), await stack.createUser()];
});
// All that is Ann's has "secret" in it.
beforeEach(() =>
  stack.sql(`
    truncate notes, storage.objects cascade;
    insert into notes select n, 'secret ' || n, '${ann.id}' from generate_series(1, 5) n;
    insert into notes select n, 'bob ' || n, '${bob.id}' from generate_series(11, 13) n;
    insert into storage.objects (bucket_id, name, owner) values ('files', 'secret.txt', '${ann.id}');`),
);

const notes = (db) => db.from('notes').select('id,body', { count: 'exact' }).order('id');
const ids = (probe) => probe.current.data?.map((row) => row.id);
const SHOWN = ['data', 'count', 'error', 'currentPage', 'pages', 'variables', 'context', 'failureReason'];

const ways = [
  { way: 'a sign-out', change: (db) => db.auth.signOut({ scope: 'local' }), rows: [] },
  { way: 'a direct switch', change: (db) => db.auth.signInWithPassword(bob), rows: [11, 12, 13] },
];

/** An app in which Ann is signed in. It records what `watch`ed hooks give, from the moment that she no longer is. */
async function open(host, options) {
  const app = createApp(host, stack, { provider: true, ...options });
  await app.db.auth.signInWithPassword(ann);
  const later = [];
  const probes = [];
  let hasLeft = false;
  app.db.auth.onAuthStateChange((_, session) => {
    hasLeft = session?.user.id !== ann.id;
    // The worst case: something else renders the hooks as soon as the event has gone round.
    if (hasLeft)
      queueMicrotask(() => probes.forEach((probe) => probe.isMounted && probe.rerender(probe.props)));
  });
  return Object.assign(app, {
    watch(useHook, props) {
      const probe = app.mount((hooks, given) => {
        const result = useHook(hooks, given);
        const shown = JSON.stringify(SHOWN.map((name) => result[name]));
        if (hasLeft) later.push(shown);
        return result;
      }, props);
      const { rerender, unmount } = probe;
      probes.push(probe);
      return Object.assign(probe, {
        props,
        isMounted: true,
        rerender: (next) => rerender((probe.props = next)),
        unmount: () => unmount((probe.isMounted = false)),
      });
    },
    list: (own) => app.watch((hooks) => hooks.useQuery(notes(app.db), own)),
    /** Expects that Ann's data was in no render since she left, and is nowhere in the cache. */
    async expectClean() {
      await app.idle();
      expect(later.length).toBeGreaterThan(0);
      expect(later.filter((shown) => shown.includes('secret'))).toEqual([]);
      const cached =
        app.cache instanceof Map
          ? [...app.cache.values()]
          : [app.cache.getQueryCache(), app.cache.getMutationCache()].map((cache) =>
              cache.getAll().map(({ state }) => state),
            );
      expect(JSON.stringify(cached, (name, value) => (name === '_k' ? 0 : value))).not.toContain('secret');
    },
  });
}

/** What a server would have read for Ann. */
async function serverClient() {
  const db = stack.client();
  await db.auth.signInWithPassword(ann);
  return db;
}

/** An app whose cache holds Ann's notes from a server render. */
async function openRendered(host) {
  const query = notes(await serverClient());
  if (host === onSwr) {
    const [key, data] = await host.hooks.fetchQueryFallbackData(query);
    return open(host, { hostOptions: { fallback: { [key]: data } } });
  }
  const server = new QueryClient();
  await host.hooks.prefetchQuery(server, query);
  const app = await open(host);
  const state = dehydrate(server);
  hydrate(app.cache, state);
  return Object.assign(app, { hydrateAgain: () => hydrate(app.cache, state) });
}

describe.each(hosts)('$name', (host) => {
  const keepPrevious = host === onSwr ? { keepPreviousData: true } : { placeholderData: keepPreviousData };

  describe.each(ways)('after $way', ({ change, rows }) => {
    test.each([
      ['rows', (data) => [data]],
      ['pages', (data) => [{ data, hasMore: true }]],
      [
        'infinite data',
        (data) => ({ pages: [{ index: 0, data, hasMore: true, count: 5 }], pageParams: [0] }),
      ],
    ])('initial %s that are wrapped anew on each render are refused', async (_, wrap) => {
      const { data } = await notes(await serverClient()).limit(2);
      const app = await open(host);
      const watch = () =>
        app.watch((hooks) =>
          hooks.useOffsetInfiniteScrollQuery(notes(app.db), { pageSize: 2, ...host.initial(wrap(data)) }),
        );
      const first = watch();
      await app.idle();
      await change(app.db);
      first.unmount();
      const second = watch();
      await expect.poll(() => ids(second)).toEqual(rows.slice(0, 2));
      await app.expectClean();
    });

    test('a signed URL that was given as initial data is refused at a later mount', async () => {
      const app = await open(host);
      const bucket = app.db.storage.from('files');
      const { data } = await bucket.createSignedUrl('secret.txt', 600);
      const mount = () =>
        app.mount((hooks) => hooks.useFileUrl(bucket, 'secret.txt', 'private', host.initial(data.signedUrl)));
      const first = mount();
      await app.idle();
      expect(first.history).toContain(data.signedUrl);
      first.unmount();
      await change(app.db);
      const second = mount();
      await app.idle();
      expect(second.history).not.toContain(data.signedUrl);
    });

    test('the size that the last user asked for is forgotten', async () => {
      const app = await open(host);
      const list = app.watch((hooks) => hooks.useOffsetInfiniteQuery(notes(app.db), { pageSize: 2 }));
      await app.idle();
      await list.current.setSize(3);
      await change(app.db);
      await app.expectClean();
      expect([list.current.size, list.current.data.length]).toEqual([1, 1]);
    });

    test.each([false, true])('mounted queries reload, once each (strict mode: %s)', async (strict) => {
      const app = await open(host, { strict });
      const [list, twin] = [app.list(), app.list({ select: (data) => data.map(({ body }) => body) })];
      const one = app.watch((hooks) => hooks.useQuery(notes(app.db).eq('id', 1).maybeSingle()));
      const scalar = app.watch((hooks) => hooks.useQuery(app.db.rpc('first_body')));
      await app.idle();
      expect([ids(list), scalar.current.data]).toEqual([[1, 2, 3, 4, 5], 'secret 1']);
      app.net.reset();

      await change(app.db);
      await app.expectClean();
      expect([ids(list), list.current.count, one.current.data]).toEqual([rows, rows.length, null]);
      expect(twin.current.data).toEqual(rows.map((id) => `bob ${id}`));
      expect(app.net.reads()).toHaveLength(3);
    });

    test('a query that was not mounted is dropped, and read when it next is', async () => {
      const app = await open(host);
      const first = app.list();
      await app.idle();
      first.unmount();
      app.net.reset();
      await change(app.db);
      await app.idle();
      expect(app.net.reads()).toEqual([]);

      const second = app.list();
      await app.expectClean();
      expect(ids(second)).toEqual(rows);
    });

    test.each(['first load', 'refetch', 'unmounted load'])('the reply to a %s never lands', async (when) => {
      const app = await open(host);
      let list = when === 'refetch' && app.list();
      await app.idle();
      const held = app.net.hold('read');
      if (list) void host.refetch(list.current);
      else list = app.list();
      await held.reached;
      if (when === 'unmounted load') list.unmount();

      await change(app.db);
      await app.idle();
      held.release();
      await app.idle();
      if (!list.isMounted) list = app.list();
      await app.expectClean();
      expect(ids(list)).toEqual(rows);
    });

    test('old rows do not stay on screen when the reload fails', async () => {
      const app = await open(host);
      const list = app.list(keepPrevious);
      await app.idle();
      app.net.lose('read');
      await change(app.db);
      await app.expectClean();
      expect([list.current.data, describeError(list.current.error).kind]).toEqual([undefined, 'network']);
    });

    test.each([
      ['its reply', false],
      ['the request itself', true],
    ])('an optimistic write is lifted, with %s still on the way', async (_, before) => {
      const app = await open(host);
      const list = app.list();
      const insert = app.watch((hooks) =>
        hooks.useInsertMutation(app.db.from('notes'), ['id'], 'id,body', { optimistic: true }),
      );
      await app.idle();
      const held = app.net.hold('write', { before });
      const call = host.call(insert.current, [{ id: 6, body: 'secret 6' }]);
      await held.reached;
      await app.idle();
      expect(ids(list)).toContain(6);

      await change(app.db);
      await app.idle();
      expect(ids(list)).toEqual(rows);
      held.release();
      await call;
      await app.expectClean();
      expect(ids(list)).toEqual(rows);
    });

    test("a write that waits its turn is not sent under the next user's name", async () => {
      const app = await open(host);
      const upsert = app.watch((hooks) => hooks.useUpsertMutation(app.db.from('notes'), ['id']));
      await app.idle();
      const held = app.net.hold('write');
      const calls = ['secret a', 'secret b'].map((body) => host.call(upsert.current, [{ id: 6, body }]));
      const outcomes = Promise.allSettled(calls);
      await held.reached;
      await change(app.db);
      held.release();
      expect(describeError((await outcomes)[1].reason).kind).toBe('abort');
      await app.expectClean();
      expect(app.net.writes()).toHaveLength(1);
    });

    test("a mutation's last result and last error are dropped", async () => {
      const app = await open(host);
      const [done, failed] = [1, 2].map(() =>
        app.watch((hooks) => hooks.useUpdateMutation(app.db.from('notes'), ['id'], 'id,body')),
      );
      await host.call(done.current, { id: 1, body: 'secret edit' });
      await host.call(failed.current, { id: 1, owner: 'secret' }).catch(() => {});
      await app.idle();
      expect([done.current.data.body, failed.current.error.message]).toEqual([
        'secret edit',
        expect.stringContaining('secret'),
      ]);
      await change(app.db);
      await app.expectClean();
    });

    test.each([
      ['useOffsetInfiniteScrollQuery', (db) => [notes(db), { pageSize: 2 }], 'loadMore'],
      ['useCursorInfiniteScrollQuery', (db) => [notes(db).limit(2), {}], 'loadMore'],
      ['useInfiniteOffsetPaginationQuery', (db) => [notes(db), { pageSize: 2 }], 'nextPage'],
    ])('%s drops its pages, and one in flight', async (name, argsOf, next) => {
      const app = await open(host);
      const list = app.watch((hooks) => {
        const [query, options] = argsOf(app.db);
        return hooks[name](query, { ...options, ...keepPrevious });
      });
      await app.idle();
      const held = app.net.hold('read');
      const loading = list.current[next]();
      await held.reached;

      await change(app.db);
      await app.idle();
      held.release();
      await loading;
      await app.expectClean();
      // The pagination hook stays on its page.
      expect(ids(list)).toEqual(next === 'nextPage' ? rows.slice(2) : rows.slice(0, 2));
    });

    test.each(['the hook', 'the host'])('previous data is not kept, when %s asks for that', async (who) => {
      const app = await open(host, who === 'the host' ? { hostOptions: keepPrevious } : {});
      const own = who === 'the hook' ? keepPrevious : {};
      const list = app.watch((hooks, from) => hooks.useQuery(notes(app.db).gte('id', from), own), 1);
      await app.idle();
      const held = app.net.hold('read');
      list.rerender(2);
      await held.reached;
      expect(ids(list)).toEqual([1, 2, 3, 4, 5]);

      await change(app.db);
      list.rerender(3);
      held.release();
      await app.expectClean();
      expect(ids(list)).toEqual(rows);
    });

    test('initial data does not come back, on this mount or the next', async () => {
      const reply = await notes(await serverClient());
      const app = await open(host);
      const mount = () => app.watch((hooks) => hooks.useQuery(notes(app.db), host.initial({ ...reply })));
      const first = mount();
      await app.idle();
      expect(ids(first)).toEqual([1, 2, 3, 4, 5]);
      await change(app.db);
      await app.expectClean();
      expect(ids(first)).toEqual(rows);

      first.unmount();
      await app.db.auth.signOut({ scope: 'local' });
      await app.db.auth.signInWithPassword(bob);
      const second = mount();
      await app.expectClean();
      expect(ids(second)).toEqual([11, 12, 13]);
    });

    test('data from the server is dropped, though no hook had shown it', async () => {
      const app = await openRendered(host);
      app.mount(() => {});
      await app.idle();
      await change(app.db);
      // A HydrationBoundary that mounts again does this.
      app.hydrateAgain?.();
      const list = app.list();
      await app.expectClean();
      expect(ids(list)).toEqual(rows);
    });

    test.each(['loaded', 'still suspended'])(
      'a suspense query that is %s gives only new rows',
      async (when) => {
        const app = await open(host);
        const held = app.net.hold('read');
        if (when === 'loaded') held.release();
        const list = app.watch((hooks) => hooks.useSuspenseQuery(notes(app.db), keepPrevious));
        await held.reached;
        if (when === 'loaded') await expect.poll(() => list.current?.data).toHaveLength(5);
        await app.idle();

        await change(app.db);
        await app.idle();
        held.release();
        await expect.poll(() => list.current && ids(list)).toEqual(rows);
        await app.expectClean();
        expect(list.history).not.toContain(undefined);
      },
    );

    test('a suspense query waits for new rows when old server data is offered again', async () => {
      const app = await openRendered(host);
      const mount = () => app.watch((hooks) => hooks.useSuspenseQuery(notes(app.db), keepPrevious));
      const first = mount();
      await app.idle();
      first.unmount();
      await change(app.db);
      app.hydrateAgain?.();
      const second = mount();
      await expect.poll(() => second.current && ids(second)).toEqual(rows);
      await app.expectClean();
      expect(second.history).not.toContain(undefined);
    });

    test('signed URLs and listings are dropped', async () => {
      const app = await open(host);
      const bucket = app.db.storage.from('files');
      const files = app.watch((hooks) => hooks.useDirectoryFileUrls(bucket, '', 'private', keepPrevious));
      const url = app.watch((hooks) => hooks.useFileUrl(bucket, 'secret.txt', 'private', keepPrevious));
      await app.idle();
      expect([files.current.data[0].url, url.current.data]).toEqual(
        Array(2).fill(expect.stringContaining('secret.txt?token=')),
      );
      await change(app.db);
      await app.expectClean();
      expect([files.current.data, describeError(url.current.error).kind]).toEqual([[], 'not-found']);
    });
  });

  test("a user who comes back gets fresh rows, and not the other's", async () => {
    const app = await open(host);
    const list = app.list();
    await app.idle();
    const held = app.net.hold('read');
    await app.db.auth.signInWithPassword(bob);
    await held.reached;
    await stack.sql('delete from notes where id = 1');
    await app.db.auth.signInWithPassword(ann);
    held.release();
    await app.idle();
    expect(ids(list)).toEqual([2, 3, 4, 5]);
    expect(JSON.stringify(list.history)).not.toContain('bob');
  });

  test('a token refresh, an edit of the user and a repeated sign-in drop nothing', async () => {
    const app = await open(host);
    const list = app.list();
    await app.idle();
    const { data } = list.current;
    list.history.length = 0;
    app.net.reset();
    const events = [];
    app.db.auth.onAuthStateChange((event) => void events.push(event));

    await app.db.auth.refreshSession();
    await app.db.auth.updateUser({ data: { theme: 'dark' } });
    await app.db.auth.signInWithPassword(ann);
    await app.idle();
    expect(events).toEqual(expect.arrayContaining(['TOKEN_REFRESHED', 'USER_UPDATED', 'SIGNED_IN']));
    expect([app.net.reads(), list.history]).toEqual([[], []]);
    expect(list.current.data).toBe(data);
  });

  test('data from the server survives INITIAL_SESSION', async () => {
    const app = await openRendered(host);
    const list = app.list();
    await app.idle();
    expect(list.history.map((data) => data?.length)).toEqual(list.history.map(() => 5));
    expect(app.net.reads()).toEqual([]);
  });
});

test("a write that TanStack holds while offline is not sent under the next user's name", async () => {
  const app = await open(onTanStack);
  const insert = app.watch((hooks) => hooks.useInsertMutation(app.db.from('notes'), ['id']));
  await app.idle();
  onlineManager.setOnline(false);
  onTestFinished(() => onlineManager.setOnline(true));
  const outcome = insert.current.mutateAsync([{ id: 6, body: 'secret 6' }]).catch((error) => error);
  await app.idle();

  await app.db.auth.signInWithPassword(bob);
  await app.idle();
  onlineManager.setOnline(true);
  expect(describeError(await outcome).kind).toBe('abort');
  expect(app.net.writes()).toEqual([]);
  await app.expectClean();
});

test('with `configure` and no React, a write that is still in its onMutate is not sent either', async () => {
  const { cache, db, net, idle } = await open(onTanStack, { provider: undefined });
  onTestFinished(configure(cache, { client: db }));
  await idle();
  const onMutate = () => db.auth.signInWithPassword(bob);
  const options = insertMutationOptions(cache, db.from('notes'), ['id'], undefined, { onMutate });
  const insert = new MutationObserver(cache, options);
  await expect(insert.mutate([{ id: 6, body: 'secret 6' }])).rejects.toThrow('The user changed');
  await idle();
  expect([net.writes(), cache.getMutationCache().getAll()]).toEqual([[], []]);
});

test("the app's own queries are left alone", async () => {
  const app = await open(onTanStack);
  app.list();
  app.cache.setQueryData(['weather'], 'rain');
  await app.idle();
  await app.db.auth.signInWithPassword(bob);
  await app.expectClean();
  expect(app.cache.getQueryData(['weather'])).toBe('rain');
});
