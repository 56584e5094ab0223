import type { RealtimePostgresChangesPayload, SupabaseClient } from '@supabase/supabase-js';
import { afterEach, expect, test } from 'vitest';
import type { Row } from '../../stack';
import { useStack } from '../support/stack';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  services: ['realtime'],
  sql: `
    create table items (id int primary key, rank int, body text);
    alter table items alter body set storage external;
    create table whole (id int primary key, rank int);
    alter table whole replica identity full;
    create table owned (id int primary key, owner text);
    alter table owned replica identity full, enable row level security;
    create policy own on owned using (owner = auth.email());
    create table odd (id int primary key, raw bytea, f float8, n numeric, j jsonb, c char(3), b bit(3), at timestamptz);
    create table unpublished (id int primary key);
    alter publication supabase_realtime add table items, whole, owned, odd;`,
});

const WAIT = { timeout: 30_000 };
const clients: SupabaseClient[] = [];

afterEach(async () => {
  await Promise.all(clients.splice(0).map((client) => client.removeAllChannels()));
  stack.realtime.setReadyDelay(0);
  stack.realtime.setEventDelay(0);
  await stack.sql('truncate items, whole, owned, odd');
});

function join(binding: { table?: string; filter?: string }, key?: string) {
  const client = stack.client({ key, realtime: { reconnectAfterMs: () => 20 } });
  clients.push(client);
  const heard = { events: [] as RealtimePostgresChangesPayload<Row>[], signals: [] as string[], client };
  client
    .channel('changes')
    .on('postgres_changes', { event: '*', schema: 'public', ...binding }, (event) => heard.events.push(event))
    .on('system', {}, ({ status }: { status: string }) => heard.signals.push(status))
    .subscribe((status) => heard.signals.push(status));
  return heard;
}

async function listen(...args: Parameters<typeof join>) {
  const heard = join(...args);
  await expect.poll(() => heard.signals, WAIT).toEqual(['SUBSCRIBED', 'ok']);
  return heard.events;
}

async function commit(...statements: string[]) {
  for (const statement of statements) {
    await stack.sql(statement);
    await stack.realtime.drained();
  }
}

const summary = (events: RealtimePostgresChangesPayload<Row>[]) =>
  events.map((event) => `${event.eventType} ${({ ...event.old, ...event.new } as Row).id}`);

test('a change between SUBSCRIBED and the ready signal is lost', async () => {
  stack.realtime.setReadyDelay(Infinity);
  const { events, signals } = join({ table: 'items' });
  await expect.poll(() => signals, WAIT).toEqual(['SUBSCRIBED']);
  expect(stack.realtime.channels()).toMatchObject([
    { topic: 'realtime:changes', bindings: [{ table: 'items' }], ready: false },
  ]);
  await commit('insert into items values (1)');
  stack.realtime.setReadyDelay(0);
  await expect.poll(() => signals, WAIT).toContain('ok');
  await commit('insert into items values (2)');
  expect(summary(events)).toEqual(['INSERT 2']);
});

test.each([
  { table: 'missing' },
  { table: 'unpublished' },
  { table: 'items', filter: 'missing=eq.1' },
  { table: 'items', filter: 'id=eq.one' },
  { table: 'items', filter: 'id=near.1' },
])('the binding %j joins, and then gets an error signal', async (binding) => {
  const { signals } = join(binding);
  await expect.poll(() => signals, WAIT).toEqual(['SUBSCRIBED', 'error']);
});

test('old holds only the key unless the identity is full, and TRUNCATE is silent', async () => {
  const [star, schemaWide] = [await listen({ table: '*' }), await listen({})];
  for (const table of ['items', 'whole']) {
    await commit(
      `insert into ${table} values (1, 1); update ${table} set rank = 2; delete from ${table}; truncate ${table}`,
    );
  }
  expect(star.map(({ old }) => old)).toEqual([
    {},
    { id: 1 },
    { id: 1 },
    {},
    { id: 1, rank: 1 },
    { id: 1, rank: 2 },
  ]);
  expect(schemaWide).toEqual(star);
});

test.each([
  ['eq.9', [2]],
  ['neq.9', [1, 3]],
  ['lt.9', [1]],
  ['lte.9', [1, 2]],
  ['gt.9', [3]],
  ['gte.9', [2, 3]],
  ['in.(8,10)', [1, 3]],
])("the filter %s compares by the column's type", async (filter, ids) => {
  const events = await listen({ table: 'items', filter: `rank=${filter}` });
  await commit('insert into items values (1, 8), (2, 9), (3, 10), (4, null)');
  expect(summary(events)).toEqual(ids.map((id) => `INSERT ${id}`));
});

test('a filter misses a row that leaves it, and a DELETE unless the identity is full', async () => {
  const keyed = await listen({ table: 'items', filter: 'rank=eq.1' });
  const full = await listen({ table: 'whole', filter: 'rank=eq.1' });
  for (const table of ['items', 'whole']) {
    await commit(
      `insert into ${table} values (1, 1), (2, 1); update ${table} set rank = 2 where id = 1; delete from ${table}`,
    );
  }
  expect(summary(keyed)).toEqual(['INSERT 1', 'INSERT 2']);
  expect(summary(full)).toEqual(['INSERT 1', 'INSERT 2', 'DELETE 2']);
});

test('row security hides a row that leaves the view, but everyone hears the key of a DELETE', async () => {
  const ada = await listen({ table: 'owned' }, stack.tokenFor({ email: 'ada' }));
  const stranger = await listen({ table: 'owned' });
  await commit(`insert into owned values (1, 'ada')`, `update owned set owner = 'bo'`, 'delete from owned');
  expect(summary(ada)).toEqual(['INSERT 1', 'DELETE 1']);
  expect(stranger.map(({ old }) => old)).toEqual([{ id: 1 }]);
});

test('an unchanged TOAST value is absent, and a change over 1 MiB loses its long and null values', async () => {
  const events = await listen({ table: 'items' });
  await commit(
    `insert into items values (1, 1, repeat('x', 9000))`,
    'update items set rank = 2',
    `insert into items values (2, null, repeat('x', 1100000))`,
  );
  expect(events.slice(1).map((event) => [event.new, event.errors])).toEqual([
    [{ id: 1, rank: 2 }, null],
    [{ id: 2 }, ['Error 413: Payload Too Large']],
  ]);
});

test("some values differ from PostgREST's", async () => {
  const events = await listen({ table: 'odd' });
  await commit(
    `insert into odd values (1, '\\x01ff', 'NaN', 'Infinity', '"12"', 'abc', '101', '2026-01-01 00:00:00.000001Z')`,
  );
  const same = { id: 1, at: '2026-01-01T00:00:00.000001+00:00' };
  expect(events[0]?.new).toEqual({ ...same, raw: '01ff', f: null, n: null, j: 12, c: 'a', b: '1' });
  expect((await stack.client().from('odd').select()).data).toEqual([
    { ...same, raw: '\\x01ff', f: 'NaN', n: 'Infinity', j: '12', c: 'abc', b: '101' },
  ]);
});

test('a burst of 1,000 changes keeps its order under uneven delays', async () => {
  const events = await listen({ table: 'owned', filter: 'id=gt.0' }, stack.tokenFor({ email: 'ada' }));
  let turn = 0;
  stack.realtime.setEventDelay(() => (turn++ % 3) * 20);
  await commit(`insert into owned select n, 'ada' from generate_series(1, 1000) n`);
  expect(summary(events)).toEqual(Array.from({ length: 1000 }, (_, at) => `INSERT ${at + 1}`));
});

test('after a dropped socket the client gets a new ready signal, and no replay', async () => {
  const { events, signals } = join({ table: 'items' });
  await expect.poll(() => signals, WAIT).toContain('ok');
  stack.realtime.setReadyDelay(Infinity);
  stack.realtime.dropSockets();
  await commit('insert into items values (1)');
  stack.realtime.setReadyDelay(0);
  await expect.poll(() => signals.slice(2), WAIT).toEqual(['CHANNEL_ERROR', 'SUBSCRIBED', 'ok']);
  await commit('insert into items values (2)');
  expect(summary(events)).toEqual(['INSERT 2']);
});

test('a channel closes when its token expires', async () => {
  const { client, signals } = join({ table: 'items' });
  await expect.poll(() => signals, WAIT).toContain('ok');
  await client.realtime.setAuth(stack.tokenFor({}, { expiresIn: 2 }));
  await expect.poll(() => signals.slice(-2), WAIT).toEqual(['error', 'CLOSED']);
  expect(stack.realtime.channels()).toEqual([]);
});
