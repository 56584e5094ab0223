// followWrites and syncTabs in Chromium, on a stack that has no Realtime.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { launchBrowser } from '../support/browser';
import { helpDesk, useStack } from '../support/stack';

const PATIENCE = { timeout: 30_000 };
const ADA = '00000000-0000-4000-8000-00000000000a';
const BO = '00000000-0000-4000-8000-00000000000b';

const stack = useStack({ sql: helpDesk.schema });
let browser, server, schema, profile;

beforeAll(async () => {
  const entryPoints = [fileURLToPath(new URL('two-tabs-page.tsx', import.meta.url))];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, jsx: 'automatic' });
  server = createServer(({ url }, response) => {
    const isScript = url === '/page.js';
    response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(isScript ? outputFiles[0].text : '<div id="root"></div><script src="/page.js"></script>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  schema = await readSchema(stack.dbUrl);
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser?.close();
  server?.close();
});

beforeEach(async () => {
  await stack.sql(helpDesk.seed);
  profile = await browser.newContext();
  return () => profile.close();
});

async function stored() {
  const rows = await stack.sql("select title from tickets where state <> 'closed' order by id");
  return { titles: rows.map(({ title }) => title), count: String(rows.length) };
}

/** A loaded tab, with the reads that it has sent since. A socket or an error in it fails the test. */
async function openTab(user) {
  const page = await profile.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('websocket', (socket) => problems.push(socket.url()));
  onTestFinished(() => expect(problems).toEqual([]));
  const project = { url: stack.url, anonKey: stack.anonKey, schema, token: stack.tokenFor({ sub: user }) };
  await page.addInitScript((given) => Object.assign(window, { project: given }), project);
  await page.goto(`http://127.0.0.1:${server.address().port}/`);

  const shown = async () => ({
    titles: await page.locator('li span').allTextContents(),
    count: await page.locator('output').textContent(),
  });
  const tab = {
    page,
    shown,
    reads: [],
    isFresh: async () => expect.poll(shown, PATIENCE).toEqual(await stored()),
    async click(name) {
      const replied = page.waitForResponse((response) =>
        ['POST', 'PATCH'].includes(response.request().method()),
      );
      await page.getByRole('button', { name, exact: true }).click();
      await replied;
    },
  };
  await tab.isFresh();
  page.on('request', (request) => request.method() === 'GET' && tab.reads.push(request.url()));
  return tab;
}

test("plain writes in either tab show in both with no read, and another user's tab hears nothing", async () => {
  const [first, second, others] = [await openTab(ADA), await openTab(ADA), await openTab(BO)];
  const before = await others.shown();
  for (const [tab, button] of [
    [first, 'Add'],
    [second, 'Close 1'],
    [first, 'Close 1000'],
  ]) {
    await tab.click(button);
    await first.isFresh();
    await second.isFresh();
  }
  expect((await second.shown()).count).toBe('4');
  expect(await others.shown()).toEqual(before);
  expect([first.reads, second.reads, others.reads]).toEqual([[], [], []]);
});

test('a tab that was frozen catches up', async () => {
  const [first, second] = [await openTab(ADA), await openTab(ADA)];
  const devtools = await profile.newCDPSession(second.page);
  await devtools.send('Page.setWebLifecycleState', { state: 'frozen' });
  await first.click('Add');
  await first.click('Close 2');
  await devtools.send('Page.setWebLifecycleState', { state: 'active' });
  await second.isFresh();
});

test('a write whose tab is closed before the reply shows in the other', async () => {
  const [first, second] = [await openTab(ADA), await openTab(ADA)];
  const committed = new Promise((resolve) => {
    first.page.route('**/rest/v1/**', (route) => route.fetch().then(resolve));
  });
  await first.page.getByRole('button', { name: 'Add' }).click();
  await committed;
  await first.page.goto('about:blank');
  await second.isFresh();
  expect((await second.shown()).titles).toContain('added');
});
