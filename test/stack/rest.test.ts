import { expect, test } from 'vitest';
import { helpDesk, useStack } from '../support/stack';

const ADA = '00000000-0000-4000-8000-000000000001';
// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  schemas: ['public', 'billing'],
  maxRows: 5,
  aggregates: true,
  sql: `${helpDesk.schema}${helpDesk.seed}
    create schema billing;
    create table billing.invoices (id serial primary key, owner uuid default auth.uid());
    alter table billing.invoices enable row level security;
    create policy own on billing.invoices using (owner = auth.uid());`,
});

test('a read sorts by ICU rules, stops at the row cap and still counts every row', async () => {
  const { data, count } = await stack
    .client()
    .from('tickets')
    .select('id', { count: 'exact' })
    .order('title');
  expect(data?.map(({ id }) => id)).toEqual([1, 2, 3, 4, 5]);
  expect(count).toBe(6);
});

test('PostgREST answers aggregates on its own URL', async () => {
  const response = await fetch(`${stack.restUrl}/tickets?select=priority.sum()`);
  expect(await response.json()).toEqual([{ sum: 15 }]);
});

test('row security follows the token, in a second schema too', async () => {
  const invoices = (key: string) => stack.client({ key }).schema('billing').from('invoices');
  await invoices(stack.tokenFor({ sub: ADA }))
    .insert({})
    .throwOnError();
  expect((await invoices(stack.anonKey).select()).data).toEqual([]);
  expect((await invoices(stack.serviceKey).select()).data).toEqual([{ id: 1, owner: ADA }]);
  expect((await invoices(stack.tokenFor({}, { expiresIn: -60 })).select()).status).toBe(401);
});

test('new DDL is served as soon as reloadSchema resolves', async () => {
  for (const name of ['one', 'two', 'three']) {
    await stack.sql(`create function ${name}() returns text language sql as $$ select '${name}' $$`);
    await stack.reloadSchema();
    expect((await stack.client().rpc(name)).data).toBe(name);
  }
});

test('sql answers with the rows of the last statement, and binds parameters', async () => {
  expect(await stack.sql('select 1; show timezone')).toEqual([{ TimeZone: 'UTC' }]);
  expect(await stack.sql('select $1::int as n', [7])).toEqual([{ n: 7 }]);
});

test('a page on another origin may send the key and read the count', async () => {
  const url = `${stack.url}/rest/v1/teams`;
  const origin = 'http://localhost:5173';
  const preflight = await fetch(url, {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': 'GET', 'access-control-request-headers': 'apikey' },
  });
  expect(preflight.headers.get('access-control-allow-headers')).toBe('apikey');
  const { headers } = await fetch(url, { headers: { origin } });
  expect(headers.get('access-control-allow-origin')).toBe('*');
  expect(headers.get('access-control-expose-headers')).toContain('Content-Range');
});

test('a URL past 8 kB is refused', async () => {
  expect((await stack.client().from('teams').select().eq('name', 'x'.repeat(9000))).status).toBe(414);
});
