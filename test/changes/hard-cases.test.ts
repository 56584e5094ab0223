// Writes that race, stale tabs, requests that say less than they do, and effects that call functions.

import { hosts, tick } from '../support/app';
import { useEffect } from 'react';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { recordChanges } from 'supafresh/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createCache } from '../server/setup';
import { useDesk } from '../support/desk';
import { readsOf, rowsOf } from './support';
import { useTabChannels } from './tab-channels';

const sql = `
  create table jobs (id int primary key, title text, note text, owner int, done boolean not null default false);
  create table products (id serial primary key, sku text unique, stock int);
  create table items (sku text primary key, id int);
  create table pairs (a int, b int, v int, primary key (a, b));
  create table queue (id int primary key, done boolean not null default false);
  create function finish(job int) returns void language sql as $$ update queue set done = true where id = job $$;
  create function one() returns int language sql stable as $$ select 1 $$;
  create function two() returns int language sql stable as $$ select 2 $$;
`;
const seed = `;
  truncate jobs, products, items, pairs, queue restart identity;
  insert into jobs (id, title, note, owner) values (1, 'old', 'n', 1), (2, 'two', 'null', 1), (3, 'three', 'n', 2);
  insert into products (sku, stock) values ('a', 1);
  insert into items values ('a', 1);
  insert into pairs values (1, 1, 0), (1, 2, 0);
  insert into queue select generate_series(1, 18);
`;
const desk = useDesk({ sql, seed, services: ['auth'] });
const { stack } = desk;
const channels = useTabChannels();
const [host] = hosts;

const jobs = (db) => db.from('jobs');
const allJobs = rowsOf('jobs');
const ownedBy = (owner) => (db) => rowsOf('jobs', 'id,title,owner')(db).eq('owner', owner);
const notDone = (db) => jobs(db).select('*', { count: 'exact', head: true }).eq('done', false);
const doneOnes = (db) => rowsOf('jobs', 'id,title')(db).eq('done', true);

async function open(queries, provider = {}) {
  const app = desk.open(host, {
    provider: { schema: desk.schema, plugins: [followWrites(), syncTabs()], ...provider },
  });
  for (const build of queries) app.watch(build);
  await app.loaded();
  // Two tabs' clocks agree only to the millisecond.
  const loadedAt = Date.now();
  await vi.waitUntil(() => Date.now() > loadedAt, { interval: 1 });
  return app;
}

async function expectFresh(tab) {
  await channels.delivered();
  await tab.fresh();
}

const cacheOnly = (tab) =>
  tab.mount((hooks) => hooks.useUpsertItem({ table: 'jobs', primaryKeys: ['id'] })).current;

describe('a stale tab leaves a fresh one right', () => {
  test.each([
    ['a plain update', (tab) => jobs(tab.db).update({ done: true }).eq('id', 1)],
    ["a hook's update", (tab) => tab.mutation('useUpdateMutation', 'jobs')({ id: 1, done: true })],
    ["a hook's delete", (tab) => tab.mutation('useDeleteMutation', 'jobs')({ id: 1 })],
  ])('in a count, after %s', async (_, write) => {
    const stale = await open([allJobs]);
    await stack.sql('update jobs set done = true where id = 1');
    const fresh = await open([notDone]);
    await write(stale);
    await expectFresh(fresh);
  });

  test.each([
    ['a plain update', (tab) => jobs(tab.db).update({ done: true }).eq('id', 1)],
    [
      'a cache-only update',
      async (tab) => {
        await stack.sql('update jobs set done = true where id = 1');
        await cacheOnly(tab)({ id: 1, done: true });
      },
    ],
  ])('in lists that hold or gain the row, after %s', async (_, write) => {
    const stale = await open([allJobs]);
    await stack.sql("update jobs set title = 'by a colleague' where id = 1");
    const tabs = [await open([doneOnes]), await open([doneOnes, allJobs])];
    await write(stale);
    for (const tab of tabs) await expectFresh(tab);
  });

  test('after an upsert of a row that has since been deleted', async () => {
    const stale = await open([allJobs]);
    await stack.sql('delete from jobs where id = 1');
    const fresh = await open([notDone]);
    await jobs(stale.db).upsert({ id: 1, title: 'back' }).select();
    await expectFresh(fresh);
  });
});

describe('a missed message is noticed', () => {
  test("when it is a tab's first", async () => {
    const [there, here] = [await open([allJobs]), await open([allJobs])];
    channels.dropNext();
    await jobs(here.db).update({ title: 'missed' }).eq('id', 1);
    await jobs(here.db).update({ title: 'heard' }).eq('id', 2);
    await expectFresh(there);
  });

  test('when a third tab has sent one since', async () => {
    const [there, here, third] = [await open([allJobs]), await open([allJobs]), await open([allJobs])];
    channels.dropNext();
    await jobs(here.db).update({ title: 'missed' }).eq('id', 1);
    await jobs(third.db).update({ title: 'heard' }).eq('id', 2);
    await channels.delivered();
    document.dispatchEvent(new window.Event('visibilitychange'));
    await expectFresh(there);
  });

  test('and those from before a tab opened are not taken for missed', async () => {
    const writers = [await open([allJobs]), await open([allJobs])];
    for (const { db } of writers) await jobs(db).update({ title: 'early' }).eq('id', 1);
    const late = await open([allJobs]);
    await jobs(writers[0].db).update({ title: 'heard' }).eq('id', 2);
    await expectFresh(late);
    expect(readsOf(late)).toEqual([]);
  });
});

test("a lost write's values are not told to the next user's tabs", async () => {
  const app = await open([allJobs]);
  const [ada, bo] = [await stack.createUser(), await stack.createUser()];
  await app.db.auth.signInWithPassword(ada);
  await app.idle();
  app.net.lose('write');
  await jobs(app.db).insert({ id: 87_654_321, title: 'private' });
  await app
    .mount((hooks) => hooks.useApplyChanges())
    .current({
      format: 1,
      changes: [{ table: 'public.items', op: 'delete', key: { sku: 'private' } }],
      mayCommitLater: true,
    });
  await app.db.auth.signInWithPassword(bo);
  channels.sent.length = 0;
  const told = () => JSON.stringify(channels.sent);
  await vi.waitUntil(() => told().includes('public.jobs') && told().includes('public.items'), 25_000);
  expect(told()).not.toMatch(/private|87654321/);
});

test('a write by filter reaches a row that an overlapping write has moved', async () => {
  const app = await open([ownedBy(1), ownedBy(2)]);
  const held = app.net.hold('write');
  const rename = jobs(app.db).update({ title: 'renamed' }).eq('owner', 1).then();
  await held.reached;
  await jobs(app.db).update({ owner: 2 }).eq('id', 1);
  held.release();
  await rename;
  await app.fresh();
});

test("an update to null of the text 'null' is followed", async () => {
  const app = await open([rowsOf('jobs', 'id,note'), (db) => rowsOf('jobs', 'id')(db).is('note', null)]);
  await jobs(app.db).update({ note: null }).eq('note', 'null').throwOnError();
  await app.fresh();
});

describe("an `undefined` field in an upsert's array counts as written", () => {
  const upsert = (db) => jobs(db).upsert([{ id: 1, title: 'x', note: undefined }]);

  test.each([
    ['with no select', upsert],
    ["with select('id')", (db) => upsert(db).select('id')],
  ])('%s', async (_, write) => {
    const app = await open([rowsOf('jobs', 'id,note')]);
    await write(app.db).throwOnError();
    await app.fresh();
  });

  test('when it is the key', async () => {
    const app = await open([rowsOf('products')]);
    const options = { onConflict: 'sku', defaultToNull: false };
    await app.db
      .from('products')
      .upsert([{ id: undefined, sku: 'a', stock: 2 }], options)
      .select()
      .throwOnError();
    await app.fresh();
  });

  test('on a server', async () => {
    const db = stack.client({ key: stack.serviceKey });
    const changes = recordChanges(db);
    await upsert(db).throwOnError();
    expect(changes().changes[0].columns).toEqual(['id', 'title', 'note']);
  });
});

test.each([
  ['is patched with the schema file', true, 0],
  ['is refetched without it', false, 1],
])('an update with select() on a key of two columns %s', async (_, withSchema, reads) => {
  const app = await open([rowsOf('pairs', '*', 'b')], { schema: withSchema ? desk.schema : undefined });
  app.mutation('useUpdateMutation', 'pairs', ['a', 'b']);
  await app.db.from('pairs').update({ v: 9 }).match({ a: 1, b: 2 }).select().throwOnError();
  await app.fresh();
  expect(readsOf(app)).toHaveLength(reads);
});

test("the server cache follows an upsert that changes an `id` which is not the table's key", async () => {
  const db = stack.client({ key: stack.serviceKey });
  const [changes, cache] = [recordChanges(db), createCache()];
  const read = () => cache.query(db.from('items').select().eq('id', 1), { scope: db });
  await read();
  await db.from('items').upsert({ sku: 'a', id: 2 }).throwOnError();
  await cache.invalidateChanges(changes());
  expect((await read()).data).toEqual([]);
});

describe('with no schema file, an effect', () => {
  async function serverAction() {
    const db = stack.client();
    const changes = recordChanges(db);
    await db.rpc('one');
    return changes();
  }

  test.each([
    ['waits, and calls a function that only reads', 1, (db) => tick(300).then(() => db.rpc('one'))],
    ['calls two in turn', 2, (db) => db.rpc('one').then(() => tick(250).then(() => db.rpc('two')))],
    ['has a server call one', 1, (_, apply) => serverAction().then(apply)],
  ])('that %s after each read comes to rest', async (_, functionCount, effect) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const app = await open([], { schema: undefined });
    let running = 0;
    app.mount((hooks) => {
      const apply = hooks.useApplyChanges();
      const { dataUpdatedAt } = hooks.useQuery(allJobs(app.db));
      useEffect(() => {
        running++;
        void effect(app.db, apply).then(() => running--);
      }, [dataUpdatedAt, apply]);
    });
    const warnings = () => warn.mock.calls.filter(([text]) => text.includes('taken to only read'));
    await vi.waitUntil(() => warnings().length === functionCount && !running, 30_000);
    await app.idle();
    await vi.waitUntil(() => !running, 10_000);
    app.net.reset();
    await tick(1200);
    expect(app.net.log).toEqual([]);
  });

  test('that works through a queue gets to its end', async () => {
    const app = await open([], { schema: undefined });
    const pending = app.mount((hooks) => {
      const { data } = hooks.useQuery(rowsOf('queue')(app.db).eq('done', false));
      const job = data?.[0]?.id;
      useEffect(() => void (job && app.db.rpc('finish', { job }).then()), [job]);
      return data;
    });
    await vi.waitFor(() => expect(pending.current).toEqual([]), 30_000);
  });
});
