// The migration of `supafresh sql broadcast`, on real Postgres. `realtime.send` is the stand-in's.

import pg from 'pg';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { main } from '../../src/cli/main';
import { readSchema } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';

const stack = useStack({ services: ['realtime'] });

async function run(...argv) {
  const lines = [];
  const print = (line) => lines.push(line);
  const code = await main(['sql', 'broadcast', ...argv], { cwd: '.', env: {}, out: print, err: print });
  return { code, output: lines.join('\n') };
}
const migrate = async (...argv) => stack.sql((await run(...argv)).output);
const TICKETS = ['--table', 'tickets', '--key', 'id', '--topic-by', 'org'];

/** The changes that a statement sends, by topic. */
async function sentBy(statement) {
  await stack.sql(`delete from realtime.messages; ${statement}`);
  const rows = await stack.sql('select topic, payload, private, event from realtime.messages order by topic');
  for (const row of rows)
    expect(row).toMatchObject({ private: true, event: 'changes', payload: { format: 1 } });
  expect(new Set(rows.map(({ topic }) => topic)).size).toBe(rows.length);
  return Object.fromEntries(
    rows.map(({ topic, payload }) => [topic.replace('supafresh:public.tickets', ''), payload.changes]),
  );
}
const table = 'public.tickets';

beforeEach(async () => {
  await stack.sql(`
    drop table if exists tickets;
    create table tickets (id int primary key, org text, title text, meta json);
    insert into tickets values (1, 'a', 'One'), (2, 'a', 'Two'), (3, 'b', 'Three');`);
  await migrate(...TICKETS);
  await migrate(...TICKETS);
});

test('a statement sends one message for each topic, with keys and changed columns but no values', async () => {
  expect(await sentBy("insert into tickets values (4, 'a', 'Secret'), (5, null, 'Secret')")).toEqual({
    ':a': [{ table, op: 'insert', key: { id: 4 } }],
    ':': [{ table, op: 'insert', key: { id: 5 } }],
  });
  const updated = await sentBy("update tickets set title = 'Secret', meta = null, org = org where id <= 3");
  expect(updated[':a']).toHaveLength(2);
  expect(updated[':b']).toEqual([{ table, op: 'update', key: { id: 3 }, columns: ['title'] }]);
  expect(await sentBy('delete from tickets where id = 3')).toEqual({
    ':b': [{ table, op: 'delete', key: { id: 3 } }],
  });
  expect(await sentBy('delete from tickets where false')).toEqual({});
});

test('a row that moves is told to both topics, and one that changes its key under both keys', async () => {
  const moved = [{ table, key: { id: 1 } }];
  expect(await sentBy("update tickets set org = 'b' where id = 1")).toEqual({ ':a': moved, ':b': moved });
  const { ':a': rekeyed } = await sentBy('update tickets set id = 9 where id = 2');
  expect(rekeyed.map(({ key }) => key.id).sort()).toEqual([2, 9]);
});

test('a large statement and a TRUNCATE name the table only', async () => {
  const whole = [{ table }];
  expect(await sentBy("insert into tickets select n, 'c' from generate_series(100, 200) n")).toEqual({
    ':c': whole,
  });
  expect(await sentBy("update tickets set org = 'd' where org = 'c'")).toEqual({ ':c': whole, ':d': whole });
  expect(await sentBy('truncate tickets')).toEqual({ ':a': whole, ':b': whole, ':d': whole });
});

test("a user's write sends too, and a failed send doesn't fail it", async () => {
  await stack.reloadSchema();
  const db = stack.client();
  await db.from('tickets').insert({ id: 4, org: 'z' }).throwOnError();
  expect(await stack.sql("select from realtime.messages where topic like '%:z'")).toHaveLength(1);
  await stack.sql('alter function realtime.send rename to gone');
  const { error } = await db.from('tickets').insert({ id: 5, org: 'z' });
  await stack.sql('alter function realtime.gone rename to send');
  expect([error, (await stack.sql('select from tickets where id = 5')).length]).toEqual([null, 1]);
});

test("a lock on the messages doesn't hold a write until it times out", async () => {
  const locker = new pg.Client({ connectionString: stack.dbUrl, ssl: false });
  await locker.connect();
  onTestFinished(() => locker.end());
  await locker.query('begin; lock realtime.messages');
  await stack.sql("set local statement_timeout = '5s'; insert into tickets values (4, 'a')");
  expect(await stack.sql('select from tickets where id = 4')).toHaveLength(1);
});

test('a change within JSON is told beside other columns too, however small', async () => {
  const columnsOf = async (set) => (await sentBy(`update tickets set ${set} where id = 3`))[':b'][0].columns;
  expect(await columnsOf("title = 'null, in a text'")).toEqual(['title']);
  for (const json of ['{"a":1e2,"b":2}', '{"a":100,"b":2}', '{"b":2,"a":100}'])
    expect((await columnsOf(`meta = '${json}', title = '${json}'`)).sort()).toEqual(['meta', 'title']);
  await columnsOf('meta = null');
  // No list means any column.
  expect(await columnsOf("meta = ' null', title = 'Spaced'")).toBeNull();
  await columnsOf("meta = 'null'");
  expect(await columnsOf("meta = 'null'")).toEqual(['id']);
  expect(await columnsOf("meta = null, title = 'Edited'")).toBeNull();
});

test("a change that JSON can't show still has its row or its table told", async () => {
  expect(await sentBy("update tickets set meta = 'null' where id = 3")).toEqual({
    ':b': [{ table, op: 'update', key: { id: 3 }, columns: null }],
  });
  await stack.sql(`delete from realtime.messages; update tickets set meta = '"\\u0000"' where id = 2`);
  expect(await stack.sql("select distinct payload -> 'changes' as changes from realtime.messages")).toEqual([
    { changes: [{ table }] },
  ]);
});

test('the function has a fixed search path and is closed to the API, and no policy is made', async () => {
  const routines = await stack.sql(`
    select proconfig, has_function_privilege('anon', oid, 'execute') or has_function_privilege('authenticated', oid, 'execute') as open
    from pg_proc where pronamespace = 'supafresh'::regnamespace and proname like 'broadcast_tickets%'`);
  expect(routines).toEqual([{ proconfig: ['search_path=""', 'lock_timeout=200ms'], open: false }]);
  expect(await stack.sql("select from pg_policies where schemaname = 'realtime'")).toEqual([]);
});

test('the schema file takes the triggers for harmless', async () => {
  expect((await readSchema(stack.dbUrl)).tables[table].triggers).toBeUndefined();
});

test('the commented policy is valid once its dashes are off, twice over', async () => {
  const { output } = await run(...TICKETS);
  const policy = output.slice(output.indexOf('-- drop policy')).replace(/^-- /gm, '');
  await stack.sql(
    `begin; create table members (tenant_id text, user_id uuid); ${policy} ${policy} rollback;`,
  );
  expect(policy).toContain('realtime.topic() in');
});

test('--undo takes it all back, twice over', async () => {
  for (let i = 0; i < 2; i++) await migrate('--table', 'tickets', '--undo');
  expect(await sentBy('delete from tickets')).toEqual({});
  expect(await stack.sql("select from pg_proc where proname like 'broadcast_tickets%'")).toEqual([]);
});

test('odd names stay names, and a composite key may be given either way', async () => {
  const [name, first] = [`it's "a"\n$body$ \\ table`, 'r'];
  const relation = `"odd one"."${name.replaceAll('"', '""')}"`;
  await stack.sql(
    `create schema "odd one"; create table ${relation} (r int, "key" text, "topic" int, fields int)`,
  );
  const short = await run('--table', `odd one.${name}`, '--key', first, 'key', '--topic-by', 'topic');
  expect(
    await run('--table', `odd one.${name}`, '--key', first, '--key', 'key', '--topic-by', 'topic'),
  ).toEqual(short);
  await stack.sql(`${short.output}\ninsert into ${relation} values (1, 'x', 7)`);
  expect(await sentBy(`update ${relation} set fields = 2`)).toEqual({
    [`supafresh:odd one.${name}:7`]: [
      { table: `odd one.${name}`, op: 'update', key: { r: 1, key: 'x' }, columns: ['fields'] },
    ],
  });
});

test('with no --topic-by the table has one topic', async () => {
  await migrate('--table', 'tickets', '--key', 'id');
  expect(Object.keys(await sentBy('delete from tickets'))).toEqual(['']);
});

test('a misspelt column fails the migration', async () => {
  await expect(migrate('--table', 'tickets', '--key', 'idd')).rejects.toThrow('column "idd" does not exist');
});

test.each([
  [[], 'Name the table'],
  [['--table', 'tickets'], "Name the table's primary key"],
  [['--table', '.tickets', '--key', 'id'], '--table takes a name'],
  [['--table', 'tickets', 'id'], 'belongs to no option'],
])('%j is refused', async (argv, message) => {
  expect(await run(...argv)).toEqual({ code: 2, output: expect.stringContaining(message) });
});
