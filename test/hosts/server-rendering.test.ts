import { hosts } from '../support/app';
import { persistQueryClientRestore, persistQueryClientSave } from '@tanstack/query-persist-client-core';
import { dehydrate, hydrate, QueryClient } from '@tanstack/react-query';
import { createElement as h } from 'react';
import { renderToString } from 'react-dom/server';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { describe, expect, test } from 'vitest';
import { byId, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk();
const { stack } = desk;
const [onTanStack, onSwr] = hosts;
const overTheWire = (value) => JSON.parse(JSON.stringify(value));
const counted = (db) => tickets(db, 'id,title', { count: 'exact' }).order('id');

/** Each host's way from the server to the browser: it gives the options that open an app with the data. */
const ways = [
  {
    host: onTanStack,
    async open(prefetches) {
      const server = new QueryClient();
      await Promise.all(prefetches.map(({ tanstack }) => tanstack(server, stack.client())));
      const app = desk.open(onTanStack);
      hydrate(app.cache, overTheWire(dehydrate(server)));
      return app;
    },
  },
  {
    host: onSwr,
    async open(prefetches) {
      const pairs = await Promise.all(prefetches.map((prefetch) => prefetch.swr(stack.client())));
      return desk.open(onSwr, { hostOptions: { fallback: overTheWire(Object.fromEntries(pairs)) } });
    },
  },
];
const plain = (build, options) => ({
  tanstack: (client, db) => rq.prefetchQuery(client, build(db), options),
  swr: (db) => swr.fetchQueryFallbackData(build(db), options),
});

describe.each(ways)('$host.name', ({ open }) => {
  test('data from the server is shown at once, not fetched again, and patched', async () => {
    const app = await open([plain(counted)]);
    const list = app.watch(counted);
    expect(list.history[0]).toHaveLength(6);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('it is patched even before any hook shows it', async () => {
    const app = await open([plain(counted)]);
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    const list = app.watch(counted);
    await app.fresh();
    expect([list.history[0].length, app.net.reads()]).toEqual([7, []]);
  });

  test('a view that a write changed before its hook named dependsOn is refetched', async () => {
    const view = (db) => db.from('open_tickets').select('id').order('id');
    const app = await open([plain(view)]);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    app.watch(view, { dependsOn: ['tickets'] });
    await app.fresh();
  });

  test.each([
    [
      'offset',
      {
        tanstack: (client, db) => rq.prefetchOffsetQuery(client, counted(db), { pageSize: 2 }),
        swr: (db) => swr.fetchOffsetPaginationHasMoreFallbackData(counted(db), 2),
      },
      (hooks, db) => hooks.useOffsetInfiniteScrollQuery(counted(db), { pageSize: 2 }),
    ],
    [
      'cursor',
      {
        tanstack: (client, db) => rq.prefetchCursorQuery(client, counted(db).limit(2)),
        swr: (db) => swr.fetchCursorPaginationFallbackData(counted(db).limit(2)),
      },
      (hooks, db) => hooks.useCursorInfiniteScrollQuery(counted(db).limit(2)),
    ],
  ])(
    "a list paged by %s is patched, and scrolls on from the server's first page",
    async (_, prefetch, useList) => {
      const app = await open([prefetch]);
      const list = app.mount((hooks) => useList(hooks, app.db));
      expect(idsOf(list.history[0])).toEqual([1, 2]);
      await app.mutation('useInsertMutation', 'tickets')({ id: 0 });
      await app.idle();
      expect([idsOf(list.current.data), list.current.count, app.net.reads()]).toEqual([[0, 1], 7, []]);
      await list.current.loadMore();
      await app.idle();
      expect(idsOf(list.current.data)).toEqual([0, 1, 2, 3]);
      expect(
        app.net.reads().map((read) => read.search.endsWith('limit=3') || read.search.includes('limit=3&')),
      ).toEqual([true]);
    },
  );

  test('`via` lets something else, such as the server cache, answer the prefetch', async () => {
    const cached = await byId(stack.client());
    await stack.sql('delete from tickets');
    const app = await open([plain(byId, { via: async () => cached })]);
    expect(app.query(byId).current.data).toEqual(cached.data);
  });
});

test.each(hosts)('on $name, initial data renders to a string', async (host) => {
  const db = stack.client();
  const [, data] = await (host === onSwr ? swr.fetchQueryFallbackData : rq.fetchQueryInitialData)(byId(db));
  const List = () => idsOf(host.hooks.useQuery(byId(db), host.initial(data)).data).join();
  expect(
    renderToString(h(host.wrap().Wrapper, null, h(host.hooks.SupafreshProvider, { client: db }, h(List)))),
  ).toContain('1,2,3,4,5,6');
});

test('bare pages serve useOffsetInfiniteQuery as fallback data', async () => {
  const [, fallbackData] = await swr.fetchOffsetPaginationFallbackData(byId(stack.client()), 2);
  expect(fallbackData.map(idsOf)).toEqual([[1, 2]]);
  const app = desk.open(onSwr);
  const list = app.mount((hooks) =>
    hooks.useOffsetInfiniteQuery(byId(app.db), { pageSize: 2, fallbackData }),
  );
  await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
  await app.idle();
  await list.current.setSize(2);
  await app.idle();
  expect(list.current.data.map(idsOf)).toEqual([
    [2, 3],
    [4, 5],
  ]);
});

test('fetchQuery gives the reply from the cache while it is fresh, and throws a full error', async () => {
  const app = desk.open(onTanStack);
  await rq.fetchQuery(app.cache, counted(app.db));
  expect(await app.cache.ensureQueryData(rq.buildQueryOpts(counted(app.db)))).toMatchObject({
    count: 6,
    error: null,
  });
  expect(app.net.reads()).toHaveLength(1);
  await expect(rq.fetchQuery(app.cache, tickets(app.db, 'nope'))).rejects.toMatchObject({
    code: '42703',
    status: 400,
  });
  await expect(rq.prefetchQuery(app.cache, tickets(app.db, 'nope'))).resolves.toBeUndefined();
});

test('a server render that began before a write does not undo it when it is hydrated', async () => {
  const server = new QueryClient();
  await rq.prefetchQuery(server, byId(stack.client()));
  const app = desk.open(onTanStack);
  await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
  hydrate(app.cache, overTheWire(dehydrate(server)));
  app.watch(byId);
  await app.fresh();
});

/** Each host's way of keeping its cache across page loads. */
const persisted = [
  {
    host: onTanStack,
    async reload(app) {
      let stored;
      const persister = {
        persistClient: (client) => void (stored = overTheWire(client)),
        restoreClient: () => stored,
        removeClient() {},
      };
      await persistQueryClientSave({ queryClient: app.cache, persister });
      const next = desk.open(onTanStack);
      await persistQueryClientRestore({ queryClient: next.cache, persister });
      return next;
    },
  },
  {
    host: onSwr,
    reload(app) {
      const next = desk.open(onSwr);
      for (const [key, state] of overTheWire([...app.cache])) next.cache.set(key, state);
      return next;
    },
  },
];

describe.each(persisted)('a persisted cache on $host.name', ({ host, reload }) => {
  test('is patched after it is restored', async () => {
    const first = desk.open(host);
    first.query(counted);
    await first.loaded();
    const app = await reload(first);
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    app.watch(counted);
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('does not keep an optimistic row that was never confirmed', async () => {
    const first = desk.open(host);
    first.query(byId);
    await first.loaded();
    const never = first.net.hold('write', { before: true });
    void first.mutation('useInsertMutation', 'tickets', ['id'], null, { optimistic: true })({
      title: 'unsent',
    });
    await never.reached;
    const app = await reload(first);
    app.watch(byId);
    await app.fresh();
  });
});
