import { hosts, tick } from '../support/app';
import { describe, expect, test } from 'vitest';
import { tasks, until, useRealtime, withOwners } from './support';

const { stack, open, agrees } = useRealtime();
const tablesOf = (channels) => channels.map(({ bindings }) => bindings[0].table).sort();

describe.each(hosts)('$name', (host) => {
  test("another writer's insert, update, delete and change of key show with no read", async () => {
    const app = open(host);
    const list = await app.live(tasks);
    for (const statement of [
      `insert into tasks (id, title) values (3, 'three')`,
      `update tasks set title = 'first' where id = 1`,
      'delete from tasks where id = 2',
      'update tasks set id = 9 where id = 1',
    ]) {
      await stack.sql(statement);
      await agrees(list, tasks);
    }
    expect(app.net.reads()).toEqual([]);
  });

  test("a number's text is read by key, since an event doesn't show how it was written", async () => {
    const app = open(host, { withSchema: true });
    const prices = (db) => db.from('odd').select('id,j->>price').order('id');
    const list = await app.live(prices);
    await stack.sql(`insert into odd (id, j) values (1, '{"price": 2.00}')`);
    await agrees(list, prices);
    expect(list.current.data).toEqual([{ id: 1, price: '2.00' }]);
    expect(app.net.reads().map(({ search }) => search)).toEqual([expect.stringMatching(/&id=(in|eq)\./)]);
  });

  test("a column's JSON null is not taken for SQL's", async () => {
    const app = open(host, { withSchema: true });
    const filled = (db) => db.from('odd').select('id,word').not('j', 'is', null).order('id');
    const list = await app.live(filled);
    for (const statement of [
      `insert into odd (id, j) values (1, 'null'), (2, null)`,
      `update odd set word = 'edited'`,
      `update odd set j = case when j is null then 'null'::jsonb end`,
    ]) {
      await stack.sql(statement);
      await agrees(list, filled);
    }
  });

  test('a paging hook is live too', async () => {
    const app = open(host);
    const pages = await app.ready(
      app.mount((hooks) => hooks.useOffsetInfiniteScrollQuery(tasks(app.db), { pageSize: 5, live: true })),
    );
    await stack.sql('insert into tasks (id) values (0)');
    await agrees(pages, tasks);
  });

  test('embeds, casts and computed columns are read by key, once for all queries and rows', async () => {
    const app = open(host, { withSchema: true });
    const computed = (db) => db.from('tasks').select('id,shout,rank::text').order('id');
    const [first, second] = [await app.live(withOwners), await app.live(computed)];
    await stack.sql('insert into tasks (id) values (3)');
    await agrees(second, computed);
    app.net.reset();

    // The pause after that event gathers these.
    await stack.sql('insert into tasks (id, owner_id) select n, 1 from generate_series(4, 20) n');
    await agrees(first, withOwners);
    await agrees(second, computed);
    expect(app.net.reads().length).toBeLessThan(3);
    for (const { search } of app.net.reads()) expect(search).toMatch(/&id=(in|eq)\./);
  });

  test('a row that no query would show, or whose embed stays, is not read', async () => {
    const app = open(host, { withSchema: true });
    const build = (db) => withOwners(db).gt('rank', 0);
    const list = await app.live(build);
    await stack.sql(
      `insert into tasks (id, owner_id) values (3, 1); update tasks set title = 'new' where id = 1`,
    );
    await agrees(list, build);
    await stack.sql(`update people set name = 'Ann' where id = 1`);
    await agrees(list, build);
    expect(app.net.reads()).toEqual([]);
  });

  test('a failed read by key falls back to a refetch', async () => {
    const app = open(host);
    const list = await app.live(withOwners);
    app.net.lose('read');
    await stack.sql('insert into tasks (id, owner_id) values (3, 1)');
    await agrees(list, withOwners);
    expect(app.net.reads()).toHaveLength(2);
  });

  test("values that differ from PostgREST's never reach the cache", async () => {
    const app = open(host);
    const build = (db) => db.from('odd').select().order('id');
    const list = await app.live(build);
    await stack.sql(
      `insert into odd values (1, '\\xbeef', 'NaN', '"12"', 'ab', '101', '{"a b","c,d",NULL}', 'x')`,
    );
    await agrees(list, build);
    await stack.sql(`update odd set f = 'Infinity', j = '"true"', word = 'y'`);
    await agrees(list, build);
  });

  test('JSON strings and arrays need no read, and a generated column is not taken for unchanged', async () => {
    const app = open(host);
    const plain = (db) => db.from('odd').select('id,j,list');
    const generated = (db) => db.from('odd').select('id,loud');
    const first = await app.live(plain);
    await stack.sql(`insert into odd (id, j, list, word) values (1, '"12"', '{"a b","c,d",NULL}', 'x')`);
    await agrees(first, plain);
    expect(app.net.reads()).toEqual([]);
    const second = await app.live(generated);
    await stack.sql(`update odd set word = 'y'`);
    await agrees(second, generated);
  });

  test('an unchanged TOAST value is kept with no read, and one dropped from an oversize event is read', async () => {
    await stack.sql(`update tasks set body = repeat('x', 9000) where id = 1`);
    await stack.realtime.drained();
    const app = open(host, { withSchema: true });
    const build = (db) => db.from('tasks').select().order('id');
    const list = await app.live(build);
    await stack.sql(`update tasks set title = 'new' where id = 1`);
    await agrees(list, build);
    expect(app.net.reads()).toEqual([]);
    await stack.sql(`update tasks set body = repeat('y', 1100000) where id = 1`);
    await until(() => expect(list.current.data[0].body[0]).toBe('y'));
  });

  test('a composite key is learned from events, and one past 2^53 causes a refetch', async () => {
    const app = open(host);
    const build = (db) => db.from('pairs').select('a,b,note').order('b');
    const list = await app.live(build);
    for (const statement of [
      `insert into pairs values ('k', 1, 'x'), ('k', 2, 'y')`,
      `update pairs set note = 'z' where b = 2`,
      `insert into pairs values ('k', 9007199254740992, 'p'), ('k', 9007199254740993, 'q')`,
      `delete from pairs where note = 'q'`,
    ]) {
      await stack.sql(statement);
      await agrees(list, build);
    }
  });

  test("a parent's change of key does not delete its children", async () => {
    const app = open(host, { withSchema: true });
    const children = app.query(withOwners);
    await app.live((db) => db.from('people').select());
    await stack.sql('update people set id = 7 where id = 1');
    await agrees(children, withOwners);
  });

  test('changes before the ready signal, and during a reconnect, are caught up with', async () => {
    stack.realtime.setReadyDelay(Infinity);
    const app = open(host);
    const list = app.query(tasks, { live: true });
    for (const id of [3, 4]) {
      await until(() => expect(stack.realtime.channels()).toMatchObject([{ ready: false }]));
      await app.idle();
      await stack.sql(`insert into tasks (id) values (${id})`);
      await stack.realtime.drained();
      expect(list.current.liveStatus).not.toBe('live');
      stack.realtime.setReadyDelay(0);
      await agrees(list, tasks);
      stack.realtime.setReadyDelay(Infinity);
      stack.realtime.dropSockets();
      await until(() => expect(list.current.liveStatus).toBe('error'));
    }
  });

  test('queries share channels under StrictMode, a latecomer refetches nothing, and the last one closes them', async () => {
    const app = open(host, { strict: true });
    const first = await app.live((db) => db.from('people').select('id,tasks(id)'));
    const second = app.query(tasks, { live: true });
    await until(() => expect(second.current.liveStatus).toBe('live'));
    await app.settle();
    expect(app.net.reads().filter(({ path }) => path.endsWith('people'))).toEqual([]);
    expect(tablesOf(stack.realtime.channels())).toEqual(['people', 'tasks']);
    first.unmount();
    await until(() => expect(tablesOf(stack.realtime.channels())).toEqual(['tasks']));
    second.unmount();
    await until(() => expect(app.db.getChannels()).toEqual([]));
  });

  test('a table that is not published shows as an error, and the others still flow', async () => {
    const app = open(host, { withSchema: true });
    const build = (db) => db.from('tasks').select('id,title,unpublished(id)').order('id');
    const list = app.query(build, { live: true });
    await until(() => expect(list.current.liveError?.message).toMatch(/public\.unpublished.*publication/));
    await app.settle();
    await stack.sql(`update tasks set title = 'new'`);
    await agrees(list, build);
    expect(list.current.liveStatus).toBe('error');
  });

  test.each([true, false])(
    'views, functions and embeds named by a column follow their tables (schema file: %s)',
    async (withSchema) => {
      const app = open(host, { withSchema });
      const options = { dependsOn: withSchema ? undefined : ['tasks'] };
      const view = (db) => db.from('top_tasks').select().order('id');
      const call = (db) => db.rpc('all_tasks').select('id,title').order('id');
      const vague = (db) => db.from('tasks').select('id,owner:owner_id(name)').order('id');
      const probes = [await app.live(view, options), await app.live(call, options), await app.live(vague)];
      await stack.sql(`update tasks set title = 'new'`);
      await agrees(probes[0], view);
      await agrees(probes[1], call);
      await stack.sql(`update people set name = 'Cy'`);
      await agrees(probes[2], vague);
    },
  );

  test('a function with no known table says what to add', async () => {
    const probe = open(host).query((db) => db.rpc('all_tasks'), { live: true });
    await until(() => expect(probe.current.liveError?.message).toMatch(/dependsOn/));
  });

  test('a burst of 1,000 events gives a handful of renders and reads', async () => {
    await stack.sql('delete from tasks');
    await stack.realtime.drained();
    const app = open(host);
    const build = (db) => withOwners(db).limit(2000);
    const list = await app.live(build);
    const renders = list.history.length;
    await stack.sql('insert into tasks (id, owner_id) select n, 1 from generate_series(1, 1000) n');
    await agrees(list, build);
    await tick(50);
    expect(list.history.length - renders).toBeLessThan(12);
    expect(app.net.reads().length).toBeLessThan(12);
  });
});
