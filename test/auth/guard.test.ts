import { createServerClient } from '@supabase/ssr';
import { isSignedOut, requireUser } from 'supafresh/auth';
import { expect, test, vi } from 'vitest';
import ws from 'ws';
import { useStack } from '../support/stack';

const stack = useStack({ services: ['auth'] });

/** A client for one server request, which reads and writes the cookies in `jar`. */
const cookieClient = (jar, options = {}) =>
  createServerClient(stack.url, stack.anonKey, {
    ...options,
    realtime: { transport: ws },
    cookies: {
      getAll: () => [...jar].map(([name, value]) => ({ name, value })),
      setAll(cookies) {
        for (const { name, value } of cookies) void (value ? jar.set(name, value) : jar.delete(name));
      },
    },
  });

async function signedInJar() {
  const jar = new Map();
  const user = await stack.createUser();
  await cookieClient(jar).auth.signInWithPassword(user);
  return { jar, user };
}

function editSession(jar, edit) {
  const [[name, value]] = jar;
  const session = JSON.parse(Buffer.from(value.slice('base64-'.length), 'base64url').toString());
  jar.set(
    name,
    `base64-${Buffer.from(JSON.stringify({ ...session, ...edit(session) })).toString('base64url')}`,
  );
}

const failure = (client) => requireUser(client).then(expect.unreachable, (error) => error);

test('a cookie client gives the user whom the server knows, whatever the cookie claims', async () => {
  const { jar, user } = await signedInJar();
  editSession(jar, (session) => ({ user: { ...session.user, id: 'other', app_metadata: { admin: true } } }));
  const found = await requireUser(cookieClient(jar));
  expect(found).toMatchObject({ id: user.id, email: user.email });
  expect(found.app_metadata.admin).toBeUndefined();
});

test('an expired session is refreshed, and the cookie renewed', async () => {
  const { jar, user } = await signedInJar();
  editSession(jar, () => ({ expires_at: 1 }));
  const before = new Map(jar);
  expect((await requireUser(cookieClient(jar))).id).toBe(user.id);
  expect(jar).not.toEqual(before);
});

test("a client that passes on the request's Authorization header works too", async () => {
  const user = await stack.createUser();
  const { data } = await stack.client().auth.signInWithPassword(user);
  const client = stack.client({
    global: { headers: { Authorization: `Bearer ${data.session.access_token}` } },
  });
  expect((await requireUser(client)).id).toBe(user.id);
});

test.each([
  ['no cookie', (jar) => jar.clear()],
  ['a cookie of noise', (jar) => jar.set([...jar.keys()][0], 'base64-!!!')],
  [
    'a tampered token',
    (jar) => editSession(jar, (s) => ({ access_token: `${s.access_token.slice(0, -4)}AAAA` })),
  ],
  ['a token of noise', (jar) => editSession(jar, () => ({ access_token: 'noise' }))],
  ['a dead refresh token', (jar) => editSession(jar, () => ({ expires_at: 1, refresh_token: 'dead' }))],
  ['a session ended elsewhere', (jar) => cookieClient(new Map(jar)).auth.signOut()],
  ['a deleted user', (_, user) => stack.sql('delete from auth.users where id = $1', [user.id])],
])('%s counts as signed out', async (_, spoil) => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { jar, user } = await signedInJar();
  await spoil(jar, user);
  const error = await failure(cookieClient(jar));
  expect(error).toMatchObject({ status: 401, code: 'SUPAFRESH_SIGNED_OUT' });
  expect(isSignedOut(error)).toBe(true);
});

test('a client with throwOnError gives the same answer', async () => {
  expect(isSignedOut(await failure(stack.client({ auth: { throwOnError: true } })))).toBe(true);
});

test.each([
  ['a network failure', 0, () => Promise.reject(new TypeError('fetch failed'))],
  ['an outage', 503, async () => new Response('down', { status: 503 })],
  ['a rate limit', 429, async () => Response.json({ msg: 'Slow down' }, { status: 429 })],
  ['a wrong API key', 401, async () => Response.json({ message: 'Invalid API key' }, { status: 401 })],
])('%s, from a stand-in fetch, is an error and keeps the session', async (_, status, fetch) => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const { jar, user } = await signedInJar();
  const error = await failure(cookieClient(jar, { global: { fetch } }));
  expect(isSignedOut(error)).toBe(false);
  expect(error).toMatchObject({ status, message: expect.stringContaining('could not be verified') });
  expect((await requireUser(cookieClient(jar))).id).toBe(user.id);
});
