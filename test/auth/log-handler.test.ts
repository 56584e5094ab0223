import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { serve } from '@hono/node-server';
import { build } from 'esbuild';
import { createAuthLogHandler } from 'supafresh/auth';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { AUTH_LOG_SQL } from '../../src/auth/log/migration';
import { useStack } from '../support/stack';

const stack = useStack({ sql: AUTH_LOG_SQL });
const APP = 'https://app.example.com';
const OPTIONS = { allowedOrigins: [`${APP}/`], maxPerSender: 3 };
const REPORT = { type: 'sign_in', message: 'Invalid login credentials' };

const rows = () => stack.sql('select * from auth_error_log order by id');
const handler = (options) =>
  createAuthLogHandler({ client: stack.client({ key: stack.serviceKey }), ...options });

beforeEach(() => stack.sql('truncate auth_error_log'));
afterEach(() => vi.useRealTimers());

async function onNode() {
  const server = serve({
    fetch: handler(OPTIONS),
    hostname: '127.0.0.1',
    port: 0,
    overrideGlobalObjects: false,
  });
  await once(server, 'listening');
  return { port: server.address().port, stop: () => server.close().closeAllConnections() };
}

// The package's own launcher works only once its install script has run.
function denoBinary() {
  const { platform, arch } = process;
  const name = `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}/package.json`;
  return join(
    dirname(createRequire(import.meta.url).resolve(name)),
    platform === 'win32' ? 'deno.exe' : 'deno',
  );
}

async function onDeno() {
  const folder = mkdtempSync(join(tmpdir(), 'supafresh-deno-'));
  const contents = `
    import { createClient } from '@supabase/supabase-js';
    import { createAuthLogHandler } from './src/entries/auth';
    const client = createClient(Deno.env.get('SUPABASE_URL'), Deno.env.get('SUPABASE_SERVICE_ROLE_KEY'));
    Deno.serve(
      { hostname: '127.0.0.1', port: 0, onListen: ({ port }) => console.log(String(port)) },
      createAuthLogHandler({ client, ...${JSON.stringify(OPTIONS)} }),
    );`;
  const outfile = join(folder, 'function.mjs');
  await build({ stdin: { contents, resolveDir: process.cwd() }, bundle: true, format: 'esm', outfile });
  const deno = spawn(denoBinary(), ['run', '--allow-net=127.0.0.1', '--allow-env', outfile], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
    env: {
      DENO_DIR: folder,
      DENO_NO_UPDATE_CHECK: '1',
      SUPABASE_URL: stack.url,
      SUPABASE_SERVICE_ROLE_KEY: stack.serviceKey,
    },
  });
  const [port] = await once(deno.stdout, 'data');
  async function stop() {
    deno.kill();
    await once(deno, 'exit');
    rmSync(folder, { recursive: true });
  }
  return { port: Number(port), stop };
}

describe.each([
  ['Node', onNode],
  ['Deno', onDeno],
])('on %s', (_, start) => {
  let url = '';
  let senders = 0;
  beforeAll(async () => {
    const { port, stop } = await start();
    url = `http://127.0.0.1:${port}/`;
    return stop;
  });

  const post = (body, headers = {}) =>
    fetch(url, {
      method: 'POST',
      body: body.constructor === Object ? JSON.stringify(body) : body,
      duplex: 'half',
      headers: { origin: APP, 'x-forwarded-for': `sender-${senders++}`, ...headers },
    });

  test("it stores a report with the request's user agent, and nothing that it did not ask for", async () => {
    const sent = { ...REPORT, code: 'invalid_credentials', status: 400, email: ' Ada@Example.com' };
    const extra = { page: `${APP}/in?code=1#access_token=2`, user_agent: 'Forged', created_at: '2000-01-01' };
    const response = await post({ ...sent, ...extra, password: 'hunter2' }, { 'user-agent': 'Browser/1' });
    expect(response.status).toBe(204);
    expect(response.headers.get('access-control-allow-origin')).toBe(APP);
    const [{ id, created_at, ...row }] = await rows();
    expect(row).toEqual({ ...sent, email: 'ada@example.com', page: `${APP}/in`, user_agent: 'Browser/1' });
    expect(created_at.getFullYear()).toBeGreaterThan(2000);
  });

  test('it stores awkward text as text', async () => {
    const message = `'); drop table auth_error_log; --\0\ud800${'😀'.repeat(600)}`;
    expect((await post({ ...REPORT, message, status: 1e9 }, { 'user-agent': 'x'.repeat(900) })).status).toBe(
      204,
    );
    const [row] = await rows();
    expect(row.message).toMatch(/^'\); drop table auth_error_log; -- \ufffd😀+$/u);
    expect([[...row.message].length, row.user_agent.length, row.status]).toEqual([500, 500, null]);
  });

  test('it answers a preflight, and refuses other origins and methods', async () => {
    const asked = { origin: APP, 'access-control-request-headers': 'content-type,apikey' };
    const preflight = await fetch(url, { method: 'OPTIONS', headers: asked });
    expect(preflight.status).toBe(204);
    expect(Object.fromEntries(preflight.headers)).toMatchObject({
      'access-control-allow-origin': APP,
      'access-control-allow-methods': 'POST, OPTIONS',
      'access-control-allow-headers': 'content-type,apikey',
    });
    const foreign = await post(REPORT, { origin: `${APP}.example.net` });
    expect([foreign.status, foreign.headers.get('access-control-allow-origin')]).toEqual([403, null]);
    expect((await fetch(url)).status).toBe(405);
    expect(await rows()).toEqual([]);
  });

  test.each([
    ['', 'not JSON'],
    ['{"type":', 'not JSON'],
    ['null', '`type`'],
    ['{"type":"other","message":"x"}', '`type`'],
    ['{"type":"sign_in"}', '`message`'],
    ['{"type":"sign_in","message":"x","email":{}}', '`email`'],
  ])('it refuses the body %j, and says why', async (body, reason) => {
    const response = await post(body);
    expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([400, APP]);
    expect(await response.json()).toEqual({
      code: 'invalid_report',
      message: expect.stringContaining(reason),
    });
  });

  test('it refuses a body over 8,192 bytes, with or without a stated length', async () => {
    const ofSize = (bytes) => JSON.stringify(REPORT).padEnd(bytes);
    expect((await post(ofSize(8192))).status).toBe(204);
    for (const body of [ofSize(8193), new Blob([ofSize(20_000)]).stream()]) {
      const response = await post(body);
      expect([response.status, (await response.json()).code]).toEqual([413, 'report_too_large']);
    }
    expect(await rows()).toHaveLength(1);
  });

  test('it slows one sender, and not the next', async () => {
    const responses = await Promise.all([1, 2, 3, 4].map(() => post(REPORT, { 'x-forwarded-for': 'noisy' })));
    expect(responses.map(({ status }) => status).sort()).toEqual([204, 204, 204, 429]);
    expect(Number(responses.find(({ ok }) => !ok).headers.get('retry-after'))).toBeGreaterThan(0);
    expect((await post(REPORT)).status).toBe(204);
  });
});

const request = (body = REPORT) =>
  new Request('http://localhost/', { method: 'POST', body: JSON.stringify(body) });

test('instances share the overall limit', async () => {
  const instances = Array.from({ length: 12 }, () => handler({ maxPerMinute: 5 }));
  const responses = await Promise.all(instances.map((handle) => handle(request())));
  expect(responses.filter(({ status }) => status === 429)).toHaveLength(7);
  expect(await rows()).toHaveLength(5);
});

test('a sender may report again after a minute', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const handle = handler({ maxPerSender: 1 });
  await handle(request());
  expect((await handle(request())).status).toBe(429);
  vi.setSystemTime(Date.now() + 60_000);
  expect((await handle(request())).status).toBe(204);
});

test('a wrong key is explained in the log, and not to the sender', async () => {
  const onError = vi.fn();
  const response = await handler({ client: stack.client(), onError })(request());
  expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([500, '*']);
  expect(await response.text()).not.toContain('permission');
  expect(onError.mock.calls[0][0].message).toMatch(/permission denied.*service role/);
});

test('bad options are refused when the handler is made', () => {
  expect(() => createAuthLogHandler({})).toThrow('needs `client`');
  expect(() => handler({ maxPerMinute: NaN })).toThrow('whole numbers');
});

test.each([
  ['https://ada:secret@app.example.com/a;jsessionid=1?b#c', 'https://app.example.com/a'],
  [`${APP}/invite/9f86d081884c7d659a2feaa0/accept`, `${APP}/invite/[redacted]/accept`],
  [`${APP}/reset/123e4567-e89b-42d3-a456-426614174000`, `${APP}/reset/[redacted]`],
  [`${APP}/blog/the-10-best-help-desks-of-2026`, `${APP}/blog/the-10-best-help-desks-of-2026`],
  ['myapp://callback#access_token=1', 'myapp://callback'],
  ['/login?token=1', '/login'],
  ['Sign in', 'Sign in'],
  ['javascript:alert(1)', null],
  ['javascript://%0aalert(1)', null],
])('the page %s is stored as %s', async (page, stored) => {
  await handler()(request({ ...REPORT, page }));
  expect(await rows()).toMatchObject([{ page: stored }]);
});
