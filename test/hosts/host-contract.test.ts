// What the engine needs of a host, and every race between reads and writes, on both hosts alike.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { byId, headCount, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({ maxRows: 8, aggregates: true });
const { stack } = desk;
const other = (table = 'tickets') => stack.client().from(table);

describe.each(hosts)('$name', (host) => {
  test('a write that lands during the first read is replayed on its older reply', async () => {
    const app = desk.open(host);
    const read = app.net.hold('read');
    const list = app.watch(byId);
    await read.reached;
    await app.mutation('useUpdateMutation', 'tickets', ['id'], 'title')({ id: 1, title: 'new' });
    read.release();
    await app.fresh();
    expect(list.history.filter(Boolean).map((rows) => rows[0].title)).not.toContain('apple pie');
    expect(app.net.reads()).toHaveLength(1);
  });

  test('a first read that a write outran, and that can not be replayed, is sent again', async () => {
    const app = desk.open(host);
    const read = app.net.hold('read');
    const count = app.watch(headCount);
    await read.reached;
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    read.release();
    await app.fresh();
    expect(count.current.count).toBe(7);
  });

  test('a single() that missed its row is read again if the row was written meanwhile', async () => {
    const app = desk.open(host);
    const read = app.net.hold('read');
    const detail = app.watch((db) => tickets(db).eq('id', 7).single());
    await read.reached;
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    read.release();
    await app.fresh();
    expect(detail.current.error).toBeFalsy();
  });

  test("a refetch's older reply neither undoes a patch nor loses what else it brings", async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    await other().update({ title: 'by someone else' }).eq('id', 2);
    const read = app.net.hold('read');
    void host.refetch(list.current);
    await read.reached;
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    await app.idle();
    const from = list.history.length - 1;
    read.release();
    await app.fresh();
    expect(list.history.slice(from).map((rows) => rows[0].title)).not.toContain('apple pie');
  });

  test('a read that already includes a write does not count it again when its reply comes', async () => {
    const app = desk.open(host);
    const count = app.watch(headCount);
    const page = app.watch((db) => tickets(db, 'id', { count: 'exact' }).order('id').limit(2));
    await app.loaded();
    const write = app.net.hold('write');
    const done = app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    await write.reached;
    await Promise.all([host.refetch(count.current), host.refetch(page.current)]);
    write.release();
    await done;
    await app.fresh();
  });

  test.each([0, 1, 2, 3, 5, 8, 13, 21])(
    'a read and a write whose replies come %i microtasks apart both count',
    async (gap) => {
      const app = desk.open(host);
      const list = app.watch((db) => tickets(db).eq('done', false).order('id'));
      await app.loaded();
      await other().insert({ id: 7, done: false });
      const read = app.net.hold('read');
      void host.refetch(list.current);
      await read.reached;
      const upsertItem = app.mount((hooks) => hooks.useUpsertItem({ table: 'tickets', primaryKeys: ['id'] }));
      await other().update({ done: true }).eq('id', 7);
      read.release();
      for (let i = 0; i < gap * 3; i++) await Promise.resolve();
      await upsertItem.current({ id: 7, done: true });
      await app.fresh();
    },
  );

  test('two edits of a row take effect in the order called, however their replies travel', async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    const update = app.mutation('useUpdateMutation', 'tickets');
    const first = app.net.hold('write', { before: true });
    const both = Promise.all([update({ id: 1, title: 'first' }), update({ id: 1, title: 'second' })]);
    await first.reached;
    await app.idle();
    first.release();
    await both;
    await app.fresh();
    expect(list.current.data[0].title).toBe('second');
    expect(app.net.reads()).toEqual([]);
  });

  test('two edits of a row that name it by different keys take effect in the order called', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,code,title').order('id'));
    await app.loaded();
    const first = app.net.hold('write', { before: true });
    const slow = app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'first' });
    await first.reached;
    const second = app.mutation('useUpdateMutation', 'tickets', ['code'])({ code: '007', title: 'second' });
    await app.idle();
    first.release();
    await Promise.all([slow, second]);
    await app.fresh();
    expect(await desk.stack.sql('select title from tickets where id = 1')).toEqual([{ title: 'second' }]);
  });

  test("a late reply does not bring back an embed's old value", async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,people(id,name)').order('id'));
    await app.loaded();
    const write = app.net.hold('write');
    const slow = app.mutation('useInsertMutation', 'tickets')({ id: 7, owner_id: 1 });
    await write.reached;
    await app.mutation('useUpdateMutation', 'people')({ id: 1, name: 'Renamed' });
    write.release();
    await slow;
    await app.fresh();
  });

  test('a committed write whose reply is lost fails, is not sent again, and is refetched', async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    app.net.lose('write');
    await expect(app.mutation('useInsertMutation', 'tickets')({ id: 7 })).rejects.toMatchObject({
      status: 0,
    });
    await app.fresh();
    expect(idsOf(list.current.data)).toContain(7);
    expect(app.net.writes()).toHaveLength(1);
  });

  test("a gateway's error leaves a write's outcome open, so its table is refetched", async () => {
    const app = desk.open(host);
    app.watch(byId);
    await app.loaded();
    app.net.once('write', (send) => send().then(() => new Response('timeout', { status: 504 })));
    await expect(app.mutation('useDeleteMutation', 'tickets')({ id: 1 })).rejects.toMatchObject({
      status: 504,
    });
    await app.fresh();
    expect(app.net.writes()).toHaveLength(1);
  });

  test.each([
    ['the provider is told of it', { provider: { maxRows: 8 } }, undefined],
    ['only the count shows it', {}, { count: 'exact' }],
  ])('a list that the row cap cut is refilled after a delete when %s', async (_, options, count) => {
    await stack.sql('insert into tickets (id) select generate_series(7, 20)');
    const app = desk.open(host, options);
    const list = app.watch((db) => tickets(db, 'id', count).order('id'));
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 2 });
    await app.fresh();
    expect(list.current.data).toHaveLength(8);
  });

  test('a list and a maybeSingle made from one builder keep their own shapes', async () => {
    const app = desk.open(host);
    const both = app.mount((hooks) => {
      const builder = tickets(app.db).eq('id', 1);
      return { list: hooks.useQuery(builder).data, one: hooks.useQuery(builder.maybeSingle()).data };
    });
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    await app.idle();
    expect(both.current).toEqual({ list: [{ id: 1, title: 'new' }], one: { id: 1, title: 'new' } });
  });

  test('a query that nobody watches is not refetched until it is mounted again', async () => {
    const app = desk.open(host, { hostOptions: { refetchOnMount: false, dedupingInterval: 60_000 } });
    const sum = (db) => tickets(db, 'total:price.sum()');
    const first = app.query(sum);
    await app.loaded();
    first.unmount();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, price: 1 });
    await app.idle();
    expect(app.net.reads()).toEqual([]);
    app.watch(sum);
    await app.fresh();
  });

  test('an unwatched query is patched, and needs no read when it is mounted again', async () => {
    const app = desk.open(host);
    const first = app.query(byId);
    await app.loaded();
    first.unmount();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    app.watch(byId);
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('a patch does not clear the staleness that an earlier change left', async () => {
    const app = desk.open(host);
    const page = (db) => byId(db).limit(2);
    const first = app.query(page);
    await app.loaded();
    first.unmount();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.mutation('useUpdateMutation', 'tickets')({ id: 2, title: 'new' });
    app.watch(page);
    await app.fresh();
  });

  test('a refetch that an unmount cancels is made up for on the next mount', async () => {
    const app = desk.open(host);
    const page = (db) => byId(db).limit(2);
    const first = app.query(page);
    await app.loaded();
    const read = app.net.hold('read', { before: true });
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await read.reached;
    await app.mutation('useUpdateMutation', 'tickets')({ id: 2, title: 'new' });
    first.unmount();
    read.release();
    await app.idle();
    app.watch(page);
    await app.fresh();
  });

  test('old data stays on screen during a refetch', async () => {
    const app = desk.open(host);
    const sum = app.watch((db) => tickets(db, 'total:price.sum()'));
    await app.loaded();
    const from = sum.history.length;
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, price: 1 });
    await app.fresh();
    expect(sum.history.slice(from)).not.toContain(undefined);
  });

  test('untouched rows keep their identity through a prepend and a refetch, and untouched queries do not render', async () => {
    const app = desk.open(host);
    const list = app.watch((db) => tickets(db).order('id', { ascending: false }));
    const unrelated = app.watch((db) => tickets(db).eq('priority', 2));
    await app.loaded();
    const rows = list.current.data;
    const renders = unrelated.history.length;
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    await other().insert({ id: 8 });
    await host.refetch(list.current);
    await app.fresh();
    rows.forEach((row, i) => expect(list.current.data[i + 2]).toBe(row));
    expect(unrelated.history).toHaveLength(renders);
  });

  test('a batch renders each query once', async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    const renders = list.history.length;
    await app.mutation('useUpdateManyMutation', 'tickets')([1, 2, 3].map((id) => ({ id, title: `t${id}` })));
    await app.fresh();
    expect(list.history).toHaveLength(renders + 1);
  });

  test('initial data is patched like any other', async () => {
    const app = desk.open(host);
    app.watch(byId, host.initial(await byId(stack.client())));
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('initial data that is first mounted after a write to its table is refetched', async () => {
    const app = desk.open(host);
    const old = await byId(stack.client());
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    app.watch(byId, host.initial(old));
    await app.fresh();
  });

  test('it all holds in StrictMode', async () => {
    const app = desk.open(host, { strict: true, provider: true });
    app.watch(byId);
    app.watch((db) => byId(db).limit(2));
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.fresh();
    expect(app.net.reads()).toHaveLength(1);
  });

  test('two namespaces in one cache do not touch each other', async () => {
    const app = desk.open(host);
    const theirs = app.query(byId, { namespace: 'other' });
    app.watch(byId);
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.fresh();
    expect(idsOf(theirs.current.data)).toContain(1);
  });

  test('two caches share nothing', async () => {
    const [one, two] = [desk.open(host), desk.open(host)];
    const list = two.query(byId);
    one.watch(byId);
    await Promise.all([one.loaded(), two.loaded()]);
    await one.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await one.fresh();
    expect(idsOf(list.current.data)).toContain(1);
  });
});

test("on TanStack Query, a patch keeps a query's age and an invalidation of the app's own", async () => {
  const app = desk.open(hosts[0]);
  app.query(byId).unmount();
  const probe = app.query(byId);
  await app.loaded();
  probe.unmount();
  const [query] = app.cache.getQueryCache().getAll();
  const { dataUpdatedAt } = query.state;
  await app.cache.invalidateQueries({ queryKey: ['postgrest', 'null', 'public', 'tickets'] });
  await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
  expect(query.state).toMatchObject({ dataUpdatedAt, isInvalidated: true });
  expect(query.state.data.data).toHaveLength(5);
});

test('on SWR, a deduplicated revalidation does not bring back the reply from before a patch', async () => {
  const app = desk.open(hosts[1], { hostOptions: { dedupingInterval: 60_000 } });
  app.watch(byId, { refreshInterval: 1 });
  await app.loaded();
  await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
  await app.fresh();
});
