// What the host's own hook can't be the measure of: the cache after a patch, and retries in supabase-js's place.

import { hosts } from '../../support/app';
import { useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { preload } from 'swr';
import { describe, expect, test } from 'vitest';
import { byId, idsOf, tickets, useDesk } from '../../support/desk';

const desk = useDesk();
const [onTanStack, onSwr] = hosts;
const WAIT = { timeout: 20_000 };

const newest = (db) => tickets(db).order('id', { ascending: false }).limit(3);
const sortInPlace = (rows) => rows?.sort((a, b) => a.id - b.id);

async function insertTicket(app) {
  await app.loaded();
  await app.mutation('useInsertMutation', 'tickets')([{ id: 100, title: 'New' }]);
  await app.idle();
}

describe.each(hosts)('$name', (host) => {
  test.each([
    ['in select', (hooks, db) => hooks.useQuery(newest(db), { select: sortInPlace })],
    ['of data', (hooks, db) => ({ data: sortInPlace(hooks.useQuery(newest(db)).data) })],
  ])('an in-place sort %s leaves the right rows after a patch', async (_, useSorted) => {
    const app = desk.open(host);
    const sorted = app.mount((hooks) => useSorted(hooks, app.db));
    app.watch(newest);
    await insertTicket(app);
    await app.fresh();
    expect([idsOf(sorted.current.data), app.net.reads()]).toEqual([[5, 6, 100], []]);
  });

  test('an in-place sort of a page leaves the right rows after a patch', async () => {
    const app = desk.open(host);
    const page = app.mount((hooks) => {
      const query = () => tickets(app.db).order('id', { ascending: false });
      return { data: sortInPlace(hooks.useOffsetInfiniteQuery(query, { pageSize: 3 }).data?.[0]) };
    });
    await insertTicket(app);
    expect(idsOf(page.current.data)).toEqual([5, 6, 100]);
  });

  test('editing a row or an embedded list in place leaves the cache as it was read', async () => {
    const app = desk.open(host);
    const build = (db) => tickets(db, 'id,title,comments(id)').order('id');
    const probe = app.query(build);
    await app.loaded();
    for (const row of probe.current.data) {
      row.title = 'Edited';
      row.comments.push({ id: -1 });
    }
    const key = host.hooks.encode(build(app.db));
    const cached = host === onSwr ? app.cache.get(key).data : app.cache.getQueryData(key);
    expect(cached.data).toEqual((await build(app.db)).data);
  });

  test('an inline select gives the same data to each render', async () => {
    const app = desk.open(host);
    const seen = [];
    app.mount((hooks) => {
      const { data } = hooks.useQuery(byId(app.db), { select: (rows) => rows.map(({ id }) => ({ id })) });
      const [, setState] = useState();
      useEffect(() => {
        if (data && seen.push(data) < 5) setState({});
      }, [data]);
    });
    await app.idle();
    expect(seen).toHaveLength(1);
  });

  test('rows keep their identity through a select and a patch', async () => {
    const app = desk.open(host);
    const probe = app.query(newest, { select: (rows) => rows.filter(Boolean) });
    await app.idle();
    const [first] = probe.current.data;
    await insertTicket(app);
    expect(probe.current.data[1]).toBe(first);
  });

  test('a select may give a value with cycles', async () => {
    const app = desk.open(host);
    const select = (rows) => {
      const root = {};
      return Object.assign(root, { children: rows.map(({ id }) => ({ parent: root, id })) });
    };
    const probe = app.query(newest, { select });
    await insertTicket(app);
    expect(idsOf(probe.current.data.children)).toEqual([100, 6, 5]);
  });

  test('with a select, count follows a write that leaves data alone, and a refetch gives the reply', async () => {
    const app = desk.open(host);
    const build = (db) => tickets(db, 'id', { count: 'exact' }).order('id').limit(1);
    const probe = app.query(build, { select: idsOf });
    await insertTicket(app);
    expect([probe.current.data, probe.current.count]).toEqual([[1], 7]);
    const refetched = await host.refetch(probe.current);
    expect(host === onSwr ? refetched : refetched.data).toMatchObject({ data: [{ id: 1 }], count: 7 });
  });

  test('a 503 under Suspense is retried', async () => {
    const hostOptions = { retry: undefined, retryDelay: 0, shouldRetryOnError: true, errorRetryInterval: 0 };
    const app = desk.open(host, { hostOptions });
    for (let i = 0; i < 2; i++) app.net.once('read', async () => Response.json({}, { status: 503 }));
    const probe = app.mount((hooks) => hooks.useSuspenseQuery(newest(app.db)));
    await expect.poll(() => idsOf(probe.current?.data), WAIT).toEqual([6, 5, 4]);
    expect(app.net.reads()).toHaveLength(3);
  });
});

test("an in-place sort in buildQueryOpts's select leaves the right rows after a patch", async () => {
  const app = desk.open(onTanStack);
  const select = (reply) => sortInPlace(reply.data);
  const sorted = app.mount((hooks) => useQuery(hooks.buildQueryOpts(newest(app.db), { select })));
  await insertTicket(app);
  expect(idsOf(sorted.current.data)).toEqual([5, 6, 100]);
});

test('an inline select in buildQueryOpts gives the same data to each render', async () => {
  const app = desk.open(onTanStack);
  const probe = app.mount((hooks) =>
    useQuery(hooks.buildQueryOpts(newest(app.db), { select: (reply) => idsOf(reply.data) })),
  );
  await app.idle();
  const { data } = probe.current;
  probe.rerender();
  expect(data).toEqual([6, 5, 4]);
  expect(probe.current.data).toBe(data);
});

test.each([
  ['serves the hook that follows', false],
  ['from before a write is read again', true],
])("SWR's preload %s", async (_, writes) => {
  const app = desk.open(onSwr);
  const { encode, fetchQueryFallbackData } = onSwr.hooks;
  await preload(encode(newest(app.db)), async () => (await fetchQueryFallbackData(newest(app.db)))[1]);
  if (writes) await insertTicket(app);
  app.net.reset();
  app.watch(newest);
  await app.fresh();
  expect(app.net.reads()).toHaveLength(writes ? 1 : 0);
});
