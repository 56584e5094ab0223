import { beforeEach, expect, test } from 'vitest';
import { AUTH_LOG_SQL } from '../../src/auth/log/migration';
import { useStack } from '../support/stack';

const stack = useStack({ services: ['auth'], sql: AUTH_LOG_SQL });
const RELATIONS = ['auth_error_log', 'auth_common_errors', 'auth_repeated_sign_in_failures'];

const log = (
  count,
  { type = 'sign_in', email = 'ada@example.com', message = 'No', age = '5 minutes' } = {},
) =>
  stack.sql(
    `insert into auth_error_log (type, email, message, created_at)
     select $1, $2, $3, now() - $4::interval from generate_series(1, $5)`,
    [type, email, message, age, count],
  );
const stored = async () => (await stack.sql('select from auth_error_log')).length;

async function signIn(user) {
  const client = stack.client();
  await client.auth.signInWithPassword(await stack.createUser(user));
  return client;
}
const admin = () => signIn({ app_metadata: { admin: true } });

beforeEach(() => stack.sql('truncate auth_error_log'));

test("a second run keeps the rows, and the user's own policies", async () => {
  await log(2);
  await stack.sql('create policy own on auth_error_log for select using (false)');
  await stack.sql(AUTH_LOG_SQL);
  expect(await stored()).toBe(2);
  expect(await stack.sql("select from pg_policies where tablename = 'auth_error_log'")).toHaveLength(2);
});

test('it refuses to take over another table of the same name', async () => {
  const clash = `drop table auth_error_log cascade; create table auth_error_log (id int); ${AUTH_LOG_SQL}`;
  await expect(stack.sql(clash)).rejects.toThrow('is not the supafresh auth log');
});

test('only admins read the table and the views', async () => {
  await log(5);
  const [boss, pretender] = [await admin(), await signIn({ user_metadata: { admin: true } })];
  for (const name of RELATIONS) {
    expect((await boss.from(name).select()).data).not.toHaveLength(0);
    expect((await pretender.from(name).select()).data).toEqual([]);
    expect((await stack.client().from(name).select()).error?.code).toBe('42501');
  }
});

test('no client writes, not even an admin', async () => {
  await log(1);
  const report = { type: 'sign_in', message: 'Forged' };
  for (const client of [stack.client(), await signIn({}), await admin()]) {
    const results = await Promise.all([
      client.from('auth_error_log').insert(report),
      client.from('auth_error_log').update(report).gt('id', 0),
      client.from('auth_error_log').delete().gt('id', 0),
      client.rpc('record_auth_error', { report, max_per_minute: 100 }),
      client.rpc('clean_auth_error_log', { keep: '0 days' }),
    ]);
    expect(results.map(({ error }) => error?.code)).toEqual(Array(5).fill('42501'));
  }
  expect(await stack.sql('select message from auth_error_log')).toEqual([{ message: 'No' }]);
});

test('the most common errors come first', async () => {
  await log(1, { message: 'Rare' });
  await log(2, { message: 'Common' });
  await log(1, { message: 'Common', email: 'bo@example.com' });
  expect((await (await admin()).from('auth_common_errors').select()).data).toMatchObject([
    { message: 'Common', occurrences: 3, emails: 2 },
    { message: 'Rare', occurrences: 1, emails: 1 },
  ]);
});

test('an email is listed from its fifth failed sign-in within the hour', async () => {
  await log(5, { age: '59 minutes' });
  await log(4, { email: 'bo@example.com' });
  await log(3, { email: 'bo@example.com', age: '61 minutes' });
  await log(3, { email: 'bo@example.com', type: 'sign_up' });
  await log(9, { email: null });
  expect((await (await admin()).from('auth_repeated_sign_in_failures').select()).data).toMatchObject([
    { email: 'ada@example.com', failures: 5 },
  ]);
});

test('the clean-up deletes what is over 90 days old', async () => {
  await log(2, { age: '91 days' });
  await log(1, { age: '89 days' });
  expect(await stack.sql('select public.clean_auth_error_log()::int as n')).toEqual([{ n: 2 }]);
  expect(await stored()).toBe(1);
});
