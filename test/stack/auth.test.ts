import { expect, test } from 'vitest';
import { useStack } from '../support/stack';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  services: ['auth'],
  jwtExpiry: 45,
  sql: `
    create table notes (id int primary key, owner uuid references auth.users default auth.uid());
    alter table notes enable row level security;
    create policy own on notes using (owner = auth.uid() or auth.jwt() -> 'app_metadata' ->> 'admin' = 'true');`,
});

async function signIn(user?: Parameters<typeof stack.createUser>[0]) {
  const client = stack.client();
  const { data, error } = await client.auth.signInWithPassword(await stack.createUser(user));
  if (error) throw error;
  return { client, ...data };
}

test('policies see the signed-in user and their app_metadata', async () => {
  const [ada, bo, admin] = [await signIn(), await signIn(), await signIn({ app_metadata: { admin: true } })];
  await ada.client.from('notes').insert({ id: 1 }).throwOnError();
  expect((await bo.client.from('notes').select()).data).toEqual([]);
  expect((await admin.client.from('notes').select()).data).toEqual([{ id: 1, owner: ada.user.id }]);
});

test('a session has the configured life, and can be verified, refreshed and ended', async () => {
  const { client, session } = await signIn({ email: 'cy@example.com', user_metadata: { name: 'Cy' } });
  expect(session.expires_in).toBe(45);
  expect((await client.auth.getUser()).data.user).toMatchObject({ user_metadata: { name: 'Cy' } });
  expect((await client.auth.refreshSession()).data.session?.user.email).toBe('cy@example.com');
  expect((await client.auth.signOut()).error).toBeNull();
  expect((await client.auth.refreshSession(session)).error).not.toBeNull();
});

test('a wrong password and a tampered token are refused', async () => {
  const { client, session, user } = await signIn();
  const { error } = await client.auth.signInWithPassword({ email: user.email ?? '', password: 'wrong' });
  expect(error).toMatchObject({ status: 400, code: 'invalid_credentials' });
  expect((await client.auth.getUser(`${session.access_token.slice(0, -4)}AAAA`)).data.user).toBeNull();
});

test('a service that was not asked for says how to turn it on', () => {
  expect(() => stack.realtime.channels()).toThrow("services: ['realtime']");
});
