import { hosts } from '../support/app';
import { describeError } from 'supafresh';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { useDesk } from '../support/desk';
import { failureOf } from './shop';

const desk = useDesk({
  sql: `
    create table counted (id int primary key, title text, "my version" int default 1);
    create table timed (id int primary key, title text, updated_at timestamptz default now());
    create table local_time (id int primary key, title text, updated_at timestamp default now());
    create table guarded (id int primary key, title text, secret text, revision int default 0);
    create trigger bump before update on guarded for each row execute function bump_revision();
    revoke select, update on guarded from anon;
    grant select (id, title, revision), update (title) on guarded to anon;
    create table tagged (id int primary key, title text, etag text default 'a,b (c)');
    create table unset (id int primary key, title text, updated_at timestamptz);
    create function stamp() returns trigger language plpgsql as $$ begin new.updated_at = clock_timestamp(); return new; end $$;
    create trigger stamp before update on unset for each row execute function stamp();`,
  seed: ['counted', 'timed', 'local_time', 'guarded', 'tagged', 'unset']
    .map((table) => `truncate ${table}; insert into ${table} (id, title) values (1, 'old'), (2, 'old');`)
    .join(''),
});

const titles = async (table) =>
  (await desk.stack.sql(`select title from ${table} where id < 3 order by id`)).map(({ title }) => title);

async function open(host, table, version, { withSchema, hook = 'useUpdateMutation', select } = {}) {
  const app = desk.open(host, { provider: { schema: withSchema ? desk.schema : undefined } });
  const list = app.watch((db) => db.from(table).select(`id,title,"${version}"`).order('id'));
  await app.loaded();
  return Object.assign(app, {
    list,
    update: app.mutation(hook, table, ['id'], select, { version, optimistic: true }),
  });
}

describe.each(hosts)('$name', (host) => {
  describe.each([
    ['a counter with a trigger', 'tickets', 'revision'],
    ['a counter with no trigger', 'counted', 'my version'],
    ['a time with no trigger', 'timed', 'updated_at'],
    ['a time with no zone', 'local_time', 'updated_at'],
    ['a time that starts as null', 'unset', 'updated_at'],
    ['a column that the user may not set', 'guarded', 'revision'],
  ])('%s', (_, table, version) => {
    test("a run of edits goes through, and another user's stale edit fails with the row", async () => {
      const withSchema = host === hosts[0];
      const [mine, theirs] = [
        await open(host, table, version, { withSchema }),
        await open(host, table, version),
      ];
      const asRead = mine.list.current.data[0];
      await Promise.all([mine.update({ id: 1, title: 'one' }), mine.update({ id: 1, title: 'two' })]);
      await mine.update({ ...asRead, title: 'three' });
      await mine.fresh();

      const error = await failureOf(theirs.update({ id: 1, title: 'stale' }));
      expect(describeError(error)).toMatchObject({
        kind: 'conflict',
        code: 'SUPAFRESH_CONFLICT',
        status: 409,
      });
      expect(error.current).toMatchObject(mine.list.current.data[0]);
      expect((await titles(table))[0]).toBe('three');
      await theirs.fresh();
      await theirs.update({ id: 1, title: 'seen' });
      expect((await failureOf(mine.update({ ...asRead, title: 'stale' }))).code).toBe('SUPAFRESH_CONFLICT');
      expect((await titles(table))[0]).toBe('seen');
    });
  });
});

const [host] = hosts;

test('an update with a version takes one request, and gives only what was selected', async () => {
  const app = await open(host, 'tickets', 'revision', { withSchema: true, select: 'title' });
  expect(await app.update({ id: 1, title: 'new' })).toEqual({ title: 'new' });
  await app.fresh();
  expect(app.net.log.map(({ search }) => search)).toEqual([expect.stringContaining('id=eq.1&revision=eq.0')]);
});

test("the input's version counts, though the cache has a newer one", async () => {
  const app = await open(host, 'tickets', 'revision');
  const asRead = app.list.current.data[0];
  await desk.stack.sql("update tickets set title = 'theirs' where id = 1");
  await host.refetch(app.list.current);
  expect((await failureOf(app.update({ ...asRead, title: 'mine' }))).current.title).toBe('theirs');
});

test('a row that is gone is no conflict', async () => {
  const app = await open(host, 'counted', 'my version');
  await desk.stack.sql('delete from counted');
  expect((await failureOf(app.update({ id: 1, title: 'new' }))).code).toBe('PGRST116');
});

test('a row that was deleted and made anew can be updated', async () => {
  const app = await open(host, 'counted', 'my version');
  await app.update({ id: 1, title: 'one' });
  await desk.stack.sql('delete from counted; insert into counted (id) values (1)');
  await app.update({ id: 1, title: 'two', 'my version': 1 });
  expect(await titles('counted')).toEqual(['two']);
});

test('a row whose insert is pending can be updated', async () => {
  const app = await open(host, 'tickets', 'revision');
  const held = app.net.hold('write');
  void app.mutation('useInsertMutation', 'tickets', ['id'], null, { optimistic: true })({ title: 'new' });
  await held.reached;
  const pending = app.list.current.data.find(({ id }) => id < 0);
  const updated = app.update({ ...pending, title: 'edited' });
  held.release();
  await updated;
  await app.fresh();
  expect(app.list.current.data.at(-1)).toMatchObject({ title: 'edited', revision: 1 });
});

test('of many rows, each goes by its own version', async () => {
  const app = await open(host, 'counted', 'my version', { hook: 'useUpdateManyMutation' });
  await desk.stack.sql('update counted set "my version" = 5 where id = 2');
  const error = await failureOf(app.update([1, 2].map((id) => ({ id, title: 'new' }))));
  expect(error.current.id).toBe(2);
  expect(await titles('counted')).toEqual(['new', 'old']);
  await app.fresh();
});

test('text is matched as text, and a version that nothing changes is warned of', async () => {
  const app = await open(host, 'tagged', 'etag');
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await app.update({ id: 1, title: 'new' });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('left the version "etag" as it was')]]);
});

test.each([
  ['useUpdateMutation', 'revision', null, { id: 99, title: 'new' }, 'has no version to go by'],
  ['useUpdateMutation', 'revision', null, { id: 1, title: 'new', revision: new Map() }, 'must be a string'],
  ['useUpdateMutation', 'revision', null, { id: 1, revision: 0 }, 'sets no column'],
  ['useUpdateMutation', 'revision', 'id,people!inner(id)', { id: 1, title: 'new' }, '!inner'],
  ['useUpdateMutation', 'id', null, { id: 1, title: 'new' }, 'not a key'],
  ['useUpsertMutation', 'revision', null, { id: 1, title: 'new' }, 'is for updates'],
])('%s with the version %s and the select %s refuses %j', async (hook, version, select, input, words) => {
  const app = await open(host, 'tickets', 'revision');
  const error = await failureOf(app.mutation(hook, 'tickets', ['id'], select, { version })(input));
  expect(error).toMatchObject({ code: 'SUPAFRESH_INPUT', message: expect.stringContaining(words) });
  expect(app.net.log).toEqual([]);
});
