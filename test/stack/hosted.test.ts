import { beforeEach, expect, test } from 'vitest';
import { useStack } from '../support/stack';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  sql: `create table notes (id int primary key);
    create table replies (note_id int references notes);
    create table secrets as select 1 as id;
    alter table secrets enable row level security;`,
});

beforeEach(async () => {
  await stack.hosted.reset();
  await stack.sql('truncate notes cascade; insert into notes values (1), (2)');
});

const request = (path: string, init?: RequestInit) => fetch(`${stack.url}/rest/v1/${path}`, init);
const insert = (id: number) =>
  request('notes', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ id }),
  });
const stored = async () => (await stack.sql('select id from notes order by id')).map(({ id }) => id);
const read = async () => (await stack.client().from('notes').select().order('id')).data?.map(({ id }) => id);

test.each([
  ['jwt-issued-at-future', 401, /"PGRST303".*"JWT issued at future"/],
  ['jwt-expired', 401, /"PGRST303".*"JWT expired"/],
  ['empty-404', 404, /^$/],
  ['unavailable', 503, /unavailable/],
] as const)('%s answers one request, which never reaches the database', async (failure, status, body) => {
  stack.hosted.fail(failure);
  const response = await insert(3);
  expect(response.status).toBe(status);
  expect(await response.text()).toMatch(body);
  expect(await stored()).toEqual([1, 2]);
  expect((await insert(3)).status).toBe(201);
});

test('timeout-after-commit answers 504 with a code, for a write that is stored', async () => {
  stack.hosted.fail('timeout-after-commit');
  const response = await insert(3);
  expect(response.status).toBe(504);
  expect(await response.json()).toMatchObject({ code: 'GATEWAY_TIMEOUT' });
  expect(await stored()).toEqual([1, 2, 3]);
});

test('a failure meets only the requests that it names, as often as asked or until a reset', async () => {
  stack.hosted.fail('unavailable', { on: 'read', times: 3 });
  expect((await insert(3)).status).toBe(201);
  expect((await request('notes')).status).toBe(503);
  expect((await request('notes', { method: 'HEAD' })).status).toBe(503);
  expect(stack.hosted.pendingFailures()).toBe(1);
  await stack.hosted.reset();
  expect((await request('notes')).status).toBe(200);
});

test('aggregates are off unless asked for, and a bare count works without them', async () => {
  const notes = () => stack.client().from('notes');
  expect((await notes().select('id.sum()')).error?.code).toBe('PGRST123');
  expect((await notes().select('replies(count)').eq('id', 1)).data).toEqual([{ replies: [{ count: 0 }] }]);
});

test('a cut 416 has two bytes of body, and the count in Content-Range', async () => {
  const pastTheEnd = () => request('notes?offset=9', { headers: { prefer: 'count=exact' } });
  stack.hosted.cutRangeErrors(true);
  const cut = await pastTheEnd();
  expect([cut.status, cut.headers.get('content-range'), await cut.text()]).toEqual([416, '*/2', '{"']);
  stack.hosted.cutRangeErrors(false);
  expect(await (await pastTheEnd()).json()).toMatchObject({ code: 'PGRST103' });
});

test('an empty Authorization is anonymous, unless the gateway fills it from the API key', async () => {
  const secrets = async () =>
    (await request('secrets', { headers: { apikey: stack.serviceKey, authorization: '' } })).json();
  expect(await secrets()).toEqual([]);
  stack.hosted.fillEmptyAuthorization(true);
  expect(await secrets()).toEqual([{ id: 1 }]);
});

test('GET and HEAD on a replica miss later writes, which themselves see every commit', async () => {
  await stack.hosted.setReplicaLag(Infinity);
  await stack.sql('insert into notes values (3), (4)');
  const notes = () => stack.client().from('notes');
  expect((await notes().delete().eq('id', 3).select()).data).toEqual([{ id: 3 }]);
  expect(await read()).toEqual([1, 2]);
  expect((await notes().select('*', { head: true, count: 'exact' })).count).toBe(2);
  expect((await stack.client().from('secrets').select()).data).toEqual([]);
  await stack.hosted.setReplicaLag(0);
  expect(await read()).toEqual([1, 2, 4]);
});

test('a replica catches up with each write, and never before its lag has passed', async () => {
  await stack.hosted.setReplicaLag(300);
  for (const id of [3, 4]) {
    const before = performance.now();
    await insert(id);
    await expect.poll(read, { timeout: 20_000, interval: 20 }).toContain(id);
    expect(performance.now() - before).toBeGreaterThanOrEqual(300);
  }
});
