import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startBackend, TASKS, USER } from '../../examples/next/local/backend';
import { launchBrowser } from '../support/browser';
import { createProject, root, tarball } from './project';
import { userEnv } from './run';

const PAGE_SIZE = 20;
const PATIENCE = { timeout: 30_000 };

const project = createProject('next');
let backend, server, browser, origin;

/** Starts the built app on a free port, and resolves to its address. */
function serve() {
  const args = ['node_modules/next/dist/bin/next', 'start', '--hostname', '127.0.0.1', '--port', '0'];
  server = spawn('node', args, { cwd: project.folder, env: userEnv, stdio: ['ignore', 'pipe', 'inherit'] });
  return new Promise((resolve, reject) => {
    let output = '';
    server.stdout.on('data', (chunk) => {
      output += chunk;
      if (output.includes('Ready')) resolve(/http:\/\/127\.0\.0\.1:\d+/.exec(output)[0]);
    });
    server.on('exit', () => reject(new Error(`next start ended early.\n${output}`)));
  });
}

beforeAll(async () => {
  browser = await launchBrowser();
  project.copy('examples/next', '.');
  const example = JSON.parse(project.read('package.json'));
  example.dependencies.supafresh = `file:${tarball}`;
  project.write('package.json', example);
  await project.install();
  backend = await startBackend();
  await project.run(['npm', 'run', 'build'], backend.env);
  origin = await serve();
});

afterAll(async () => {
  await browser?.close();
  if (server?.kill()) await once(server, 'exit');
  await backend?.stack.stop();
});

/** A browser window of its own, with the REST requests that it sends. Any error in it fails the test. */
async function open() {
  const page = await browser.newPage({ baseURL: origin, viewport: { width: 900, height: 640 } });
  const requests = [];
  const errors = [];
  page.on('request', (request) => {
    if (request.url().includes('/rest/v1/'))
      requests.push(`${request.method()} ${decodeURIComponent(request.url())}`);
  });
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return { page, requests };
}

async function signIn(page, password = USER.password) {
  await page.goto('/sign-in');
  await page.getByLabel('Email').fill(USER.email);
  await page.getByLabel('Password').fill(password);
  await page.getByRole('button', { name: 'Sign in' }).click();
}

describe.each([
  { host: 'tanstack', path: '/' },
  { host: 'swr', path: '/swr' },
])('the page on $host', ({ host, path }) => {
  test('sends a visitor to sign in', async () => {
    const response = await fetch(origin + path, { redirect: 'manual' });
    expect([response.status, response.headers.get('location')]).toEqual([307, '/sign-in']);
  });

  test("shows the server's rows, edits one and scrolls on, and never reads them again", async () => {
    await backend.stack.sql('update tasks set done = false');
    const { page, requests } = await open();
    await signIn(page);
    await page.getByRole('status').waitFor();

    const html = await (await page.goto(path, { waitUntil: 'networkidle' })).text();
    expect(html.match(/<li>/g)).toHaveLength(PAGE_SIZE);
    expect(html).toContain(USER.email);

    const box = page.getByRole('checkbox').nth(1);
    const saved = page.waitForResponse((response) => response.request().method() === 'PATCH');
    await box.click();
    expect((await saved).ok()).toBe(true);
    await expect.poll(() => box.isChecked(), PATIENCE).toBe(true);
    await page.screenshot({ path: join(root, `next-${host}.png`) });
    // With no schema file, one probe asks whether `tasks` is a view.
    const probe = expect.stringMatching(/^HEAD .*select=tableoid&limit=0$/);
    await expect.poll(() => requests, PATIENCE).toEqual([expect.stringMatching(/^PATCH /), probe]);

    const status = page.getByRole('status');
    const scroll = () => status.scrollIntoViewIfNeeded().then(() => status.textContent());
    await expect.poll(scroll, PATIENCE).toBe(`${TASKS} of ${TASKS}`);

    const rows = await backend.stack.sql(
      'select title from tasks t join auth.users u on u.id = owner_id where email = $1 order by due, t.id',
      [USER.email],
    );
    expect(await page.locator('li span').allTextContents()).toEqual(rows.map((row) => row.title));
    expect(await box.isChecked()).toBe(true);
    // One read for each page but the first, and each starts after a cursor.
    const laterPages = Math.ceil(TASKS / PAGE_SIZE) - 1;
    expect(requests.slice(2)).toEqual(Array(laterPages).fill(expect.stringMatching(/^GET .*due\.gt\./)));
  });

  test('a task that a Server Action adds is shown, and the browser sends no write', async () => {
    onTestFinished(() => backend.stack.sql("delete from tasks where title = 'Call the bank'"));
    const { page, requests } = await open();
    await signIn(page);
    await page.getByRole('status').waitFor();
    await page.goto(path, { waitUntil: 'networkidle' });

    await page.getByLabel('Task').fill('Call the bank');
    await page.getByLabel('Due').fill('2000-01-01');
    await page.getByRole('button', { name: 'Add' }).click();
    await expect.poll(() => page.locator('li span').first().textContent(), PATIENCE).toBe('Call the bank');
    expect(await page.getByRole('status').textContent()).toBe(`${PAGE_SIZE} of ${TASKS + 1}`);
    expect(requests.filter((request) => !/^(GET|HEAD) /.test(request))).toEqual([]);
  });
});

test('a wrong password is refused, and signing out closes the pages', async () => {
  const { page } = await open();
  await signIn(page, 'wrong');
  await page.getByText('That did not work').waitFor();
  await signIn(page);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL('/sign-in');
  await page.goto('/swr');
  expect(page.url()).toBe(`${origin}/sign-in`);
});

test("the browser's scripts hold the hooks, and not the database driver", () => {
  const scripts = readdirSync(join(project.folder, '.next/static'), { recursive: true })
    .filter((file) => file.endsWith('.js'))
    .map((file) => project.read(`.next/static/${file}`))
    .join('\n');
  expect(['SupafreshError', 'CONNECTION_DESTROYED'].filter((mark) => scripts.includes(mark))).toEqual([
    'SupafreshError',
  ]);
});
