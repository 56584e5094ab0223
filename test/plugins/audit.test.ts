import { hosts, tick } from '../support/app';
import { describe, expect, test, vi } from 'vitest';
import { audit } from 'supafresh/plugins';
import { readSchema } from '../../src/cli/read-schema';
import { all, useDatabase } from '../effects/support';

const ADD_TRIGGER =
  'create trigger sum_items after insert on items for each row execute function sum_items()';

const database = useDatabase({
  sql: `
    create table bills (id int primary key, total int not null default 0, rank int not null default 1, note text);
    create table items (id int primary key, bill_id int references bills, price int not null default 0);
    create function sum_items() returns trigger language plpgsql as $$
      begin update bills set total = total + new.price where id = new.bill_id; return null; end $$;
    create function dice() returns float language sql as 'select random()';
    create function raise_total() returns void language sql as 'update bills set total = total + 1';`,
  seed: `
    drop trigger if exists sum_items on items;
    truncate bills cascade;
    insert into bills (id) select generate_series(1, 6);
    insert into items values (1, 1), (2, 1), (3, 1);`,
});
const { stack } = database;

describe.each(hosts)('$name', (host) => {
  async function open(builds, { sample, ...options } = {}) {
    const onMiss = vi.fn();
    const app = await database.open(host, builds, { plugins: [audit({ sample, onMiss })], ...options });
    app.net.reset();
    return Object.assign(app, {
      onMiss,
      addItem: (id = 4) => app.mutation('useInsertMutation', 'items')([{ id, bill_id: 1, price: 5 }]),
      async miss() {
        await vi.waitFor(() => expect(onMiss).toHaveBeenCalled(), 10_000);
        await app.idle();
        expect(app.shown()).toEqual(await app.readAll());
        expect(onMiss).toHaveBeenCalledOnce();
        return onMiss.mock.lastCall[0];
      },
      /** Waits for so many reads, and then for as long as a second look would take. */
      async afterReads(count) {
        await vi.waitFor(() => expect(app.net.reads().length).toBeGreaterThanOrEqual(count), 10_000);
        await app.idle();
        await tick(700);
        await app.idle();
      },
    });
  }

  test("with no file, a trigger's miss is mended and put down to a trigger", async () => {
    await stack.sql(ADD_TRIGGER);
    const onDecision = vi.fn();
    const app = await open([all('bills'), all('items')], { withFile: false, onDecision });
    await app.addItem();
    expect(await app.miss()).toMatchObject({
      query: { table: 'public.bills' },
      change: { table: 'public.items', op: 'insert', key: { id: 4 } },
      cause: 'trigger',
    });
    expect(onDecision.mock.lastCall[0].audit.message).toContain(
      'A query on bills was wrong after a change to items',
    );
  });

  test("with no file, a miss that looks like someone else's write also advises the file", async () => {
    const app = await open([all('bills')], { withFile: false });
    await stack.sql("update bills set note = 'Theirs' where id = 5");
    await app.addItem();
    expect((await app.miss()).message).toMatch(/supafresh schema.*Someone else's write/);
  });

  test('a trigger that the file lacks is put down to the file', async () => {
    await stack.sql(ADD_TRIGGER);
    const app = await open([all('bills'), all('items')]);
    await app.addItem();
    expect((await app.miss()).cause).toBe('schema-file');
  });

  test("an unrelated row is put down to someone else's write, in a paged query too", async () => {
    const app = await open([]);
    const paged = app.mount((hooks) =>
      hooks.useOffsetInfiniteScrollQuery(all('bills')(app.db), { pageSize: 3 }),
    );
    await app.idle();
    await paged.current.loadMore();
    await app.idle();
    await stack.sql("update bills set note = 'Theirs' where id = 5");
    await app.addItem();
    expect((await app.miss()).cause).toBe('other-write');
    expect(paged.current.data[4].note).toBe('Theirs');
  });

  test('a row that is missing from a full window is found, though the sort column is not selected', async () => {
    const app = await open([
      (db) => db.from('bills').select('id').order('rank', { ascending: false }).order('id').limit(2),
    ]);
    await stack.sql('insert into bills (id, rank) values (7, 9)');
    await app.addItem();
    expect((await app.miss()).query.table).toBe('public.bills');
  });

  test('with a current file nothing is missed', async () => {
    await stack.sql(ADD_TRIGGER);
    const app = await open([all('bills')], { schema: await readSchema(stack.dbUrl) });
    await app.addItem();
    await app.afterReads(2);
    expect([app.onMiss.mock.calls, app.net.reads().length]).toEqual([[], 2]);
  });

  test('ties, rows with no order and results that change by themselves raise no alarm', async () => {
    const builds = [
      (db) => db.from('bills').select(),
      (db) => db.from('bills').select().order('rank'),
      (db) => db.from('bills').select().order('rank').limit(2),
      (db) => db.from('bills').select('id,items(id,price)').eq('id', 1),
      (db) => db.from('bills').select('id').order('rank').limit(2),
      (db) => db.rpc('dice'),
    ];
    const app = await open(builds);
    // An update moves a row to the end of its table, which is where Postgres then finds it.
    await app.mutation('useUpdateMutation', 'bills')({ id: 1, note: 'Moved' });
    await app.mutation('useUpdateMutation', 'items')({ id: 1, price: 1 });
    await app.afterReads(builds.length + 1);
    const fresh = await app.readAll();
    for (const [i, shown] of app.shown().entries()) expect(shown).not.toEqual(fresh[i]);
    expect(app.onMiss).not.toHaveBeenCalled();
  });

  test('a write or a call that is committed but not yet answered raises no alarm', async () => {
    const app = await open([all('bills')]);
    const raise = app.mount((hooks) => hooks.useRpcMutation(app.db, 'raise_total'));
    const update = app.mutation('useUpdateMutation', 'bills');
    for (const [id, start] of [
      [4, () => update({ id: 2, note: 'Slow' })],
      [5, () => host.call(raise.current, {})],
    ]) {
      const slow = app.net.hold(({ method }) => method !== 'GET');
      const done = start();
      await slow.reached;
      const added = app.mutation('useUpdateMutation', 'items')({ id: 1, price: id });
      await tick(1200);
      slow.release();
      await Promise.all([done, added]);
    }
    await app.afterReads(2);
    expect(app.onMiss).not.toHaveBeenCalled();
  });

  test('with a sample of 0 nothing is read', async () => {
    const app = await open([all('bills')], { sample: 0 });
    await app.addItem();
    await app.afterReads(0);
    expect(app.net.reads()).toEqual([]);
  });
});

test.each([-1, 2, NaN, '1'])('a sample of %j is refused', (sample) => {
  expect(() => audit({ sample })).toThrow('audit() takes a `sample` from 0 to 1');
});
