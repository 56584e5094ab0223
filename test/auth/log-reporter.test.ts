import { createAuthLogHandler, reportAuthErrors } from 'supafresh/auth';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AUTH_LOG_SQL } from '../../src/auth/log/migration';
import { useStack } from '../support/stack';

const stack = useStack({ services: ['auth'], sql: AUTH_LOG_SQL });
const url = 'http://localhost/auth-log';
const PASSWORD = 'correct horse battery';

beforeEach(async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  await stack.sql('truncate auth_error_log');
});
afterEach(() => vi.unstubAllGlobals());

/** Reports a client's errors straight into the real handler. */
function watch(client, options = {}) {
  const handle = createAuthLogHandler({ client: stack.client({ key: stack.serviceKey }) });
  const fetch = vi.fn((to, init) => handle(new Request(to, init)));
  const stop = reportAuthErrors(client, { url, fetch, ...options });
  async function logged() {
    await new Promise((resolve) => setImmediate(resolve));
    await Promise.all(fetch.mock.results.map(({ value }) => value));
    return stack.sql('select type, message, code, status, email, page from auth_error_log order by type');
  }
  return { stop, logged, fetch, sent: () => JSON.stringify(fetch.mock.calls) };
}

const stranger = { email: 'nobody@example.com', password: PASSWORD };

test('a failed sign-in is logged with its page, and with no password, cookie or referrer', async () => {
  vi.stubGlobal('location', { href: 'https://app.example.com/login?code=SECRET#access_token=SECRET' });
  const client = stack.client();
  const { logged, sent, fetch } = watch(client);
  const { email } = await stack.createUser();
  const { error } = await client.auth.signInWithPassword({ email, password: PASSWORD });
  expect(await logged()).toEqual([
    {
      type: 'sign_in',
      message: error.message,
      code: 'invalid_credentials',
      status: 400,
      email,
      page: 'https://app.example.com/login',
    },
  ]);
  expect(sent()).not.toMatch(/horse|SECRET|eyJ/);
  expect(fetch.mock.calls[0][1]).toMatchObject({ credentials: 'omit', referrerPolicy: 'no-referrer' });
});

test('a failed sign-up and a wrong one-time code are logged', async () => {
  const client = stack.client();
  const { logged, sent } = watch(client, { page: () => 'Welcome' });
  const { email } = await stack.createUser();
  const { error } = await client.auth.signUp({ email, password: PASSWORD });
  await client.auth.verifyOtp({ email, token: '918273', type: 'email' });
  expect(await logged()).toMatchObject([
    { type: 'sign_in', email },
    { type: 'sign_up', code: error.code, email, page: 'Welcome' },
  ]);
  expect(sent()).not.toMatch(/horse|918273/);
});

test("a sign-out that can't reach the server is logged with the session's email", async () => {
  const client = stack.client({
    fetch: (to, init) =>
      to.includes('/logout') ? Promise.reject(new TypeError('Offline')) : fetch(to, init),
  });
  const { logged, sent } = watch(client);
  const user = await stack.createUser();
  await client.auth.signInWithPassword(user);
  await client.auth.signOut();
  expect(await logged()).toMatchObject([
    { type: 'sign_out', message: 'Offline', status: 0, email: user.email },
  ]);
  expect(sent()).not.toContain('eyJ');
});

async function revokedSession() {
  const client = stack.client();
  const { data } = await client.auth.signInWithPassword(await stack.createUser());
  await client.auth.signOut();
  return data.session;
}

const clientWith = (session, auth = {}) => {
  let stored = JSON.stringify(session);
  const storage = {
    getItem: () => stored,
    setItem: (_, text) => (stored = text),
    removeItem: () => (stored = null),
  };
  return stack.client({ auth: { persistSession: true, storage, ...auth } });
};

test('a failed refreshSession is logged once', async () => {
  const session = await revokedSession();
  const client = clientWith(session);
  const { logged, sent } = watch(client);
  const { error } = await client.auth.refreshSession();
  expect(await logged()).toMatchObject([
    { type: 'token_refresh', code: error.code, email: session.user.email },
  ]);
  expect(sent()).not.toContain(session.refresh_token);
});

test('a refresh that fails in the background, as the app starts, is logged', async () => {
  const session = await revokedSession();
  const client = clientWith({ ...session, expires_at: 1 }, { autoRefreshToken: true });
  const { logged } = watch(client);
  await client.auth.initialize();
  await client.auth.stopAutoRefresh();
  expect(await logged()).toMatchObject([{ type: 'token_refresh', email: session.user.email }]);
});

test('a failed link that comes back in the URL is logged once, in a stand-in browser', async () => {
  const location = new URL(
    'https://app.example.com/in#error=denied&error_code=otp_expired&error_description=Old',
  );
  vi.stubGlobal('window', { location });
  vi.stubGlobal('document', {});
  vi.stubGlobal('location', location);
  const client = stack.client({ auth: { detectSessionInUrl: true } });
  watch(client);
  const { logged } = watch(client);
  await client.auth.initialize();
  expect(await logged()).toMatchObject([
    { type: 'sign_in', code: 'otp_expired', page: 'https://app.example.com/in' },
  ]);
});

test('calls that succeed send nothing', async () => {
  const client = stack.client();
  const { logged } = watch(client);
  const results = [
    await client.auth.signUp({ email: 'new@example.com', password: PASSWORD }),
    await client.auth.refreshSession(),
    await client.auth.signOut(),
  ];
  expect(results.map(({ error }) => error)).toEqual([null, null, null]);
  expect(await logged()).toEqual([]);
});

test.each([
  ['never answers', { fetch: () => new Promise(() => {}) }],
  ['rejects', { fetch: () => Promise.reject(new Error('Offline')) }],
  ['throws', { fetch: () => JSON.parse('') }],
  ['has a page function that throws', { page: () => JSON.parse('') }],
])('the auth call is untouched by a report that %s', async (_, options) => {
  const client = stack.client();
  watch(client, options);
  expect((await client.auth.signInWithPassword(stranger)).error.code).toBe('invalid_credentials');
});

test('a client with throwOnError still throws, and reports', async () => {
  const client = stack.client({ auth: { throwOnError: true } });
  const { logged } = watch(client);
  await expect(client.auth.signInWithPassword(stranger)).rejects.toMatchObject({ status: 400 });
  expect(await logged()).toHaveLength(1);
});

test('a password is not sent when a stand-in server echoes it, or when it is typed as the email', async () => {
  const client = stack.client({
    fetch: async (_, { body }) => Response.json({ msg: body }, { status: 400 }),
  });
  const { logged, sent } = watch(client);
  await client.auth.signInWithPassword(stranger);
  await client.auth.signInWithPassword({ email: 'horse@stable.door', password: 'horse@stable.door' });
  await client.auth.signInWithPassword({ email: 'ada@example.com', password: 'horse"back\\' });
  expect(await logged()).toHaveLength(3);
  expect(sent()).not.toContain('horse');
});

test('text in the email field that is no address is left out', async () => {
  const client = stack.client();
  const { logged } = watch(client);
  await client.auth.signInWithPassword({ email: 'P@ssw0rd.1', password: 'ada@example.com' });
  expect(await logged()).toMatchObject([{ email: null }]);
});

test('a second call replaces the first, and stopping ends the reports', async () => {
  const client = stack.client();
  const first = watch(client);
  const second = watch(client);
  first.stop();
  await client.auth.signInWithPassword(stranger);
  second.stop();
  await client.auth.signInWithPassword(stranger);
  expect(await second.logged()).toHaveLength(1);
  expect(first.fetch).not.toHaveBeenCalled();
});
