// The example app in Chromium. Its Realtime and GraphQL servers, and part of its Storage, are the stack's stand-ins.

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { ADMIN, AGENT_A, AGENT_B, eventually, useHelpDesk } from './help-desk-window';

const desk = useHelpDesk();

const PAGE_SIZE = 30;
const ORDINARY = "status = 'open' and priority <> 'urgent'";
const URGENT = "status = 'open' and priority = 'urgent'";

const newest = async (where, account = AGENT_A) => (await desk.idsOf(account, where))[0];
const statusIn = (window, id) => window.row(id).getByRole('img').getAttribute('aria-label');
const scrollDown = ({ list }) => list.locator('.scroll').evaluate((box) => box.scrollTo(0, box.scrollHeight));

/** Holds the requests that pass a test, until the returned function is called. */
async function hold(page, isHeld) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(/\/rest\/v1\//, async (route) => {
    if (isHeld(route.request())) await released;
    await route.continue();
  });
  return release;
}

test('the schema file matches the database', async () => {
  const command = ['src/entries/bin.ts', 'schema', '--check', '--out', 'examples/help-desk/src/schema.ts'];
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', ...command], {
    env: { ...process.env, DATABASE_URL: desk.dbUrl() },
  });
  expect(stdout).toContain('is up to date');
});

describe('an edit', () => {
  test('changes the list, the counts and the detail with no further read', async () => {
    const id = await newest(ORDINARY);
    const window = await desk.open(AGENT_A, `all/${id}`);
    await window.settle();
    const [open, waiting, solved, all] = await window.counts();
    window.reads.length = 0;

    await window.field('Status').selectOption('solved');
    await window.field('Subject').fill('Renamed <b>100%</b>');
    await window.field('Subject').press('Enter');
    await window.row(id).getByText('Renamed <b>100%</b>').waitFor();
    await window.detail.getByText('Saving…').waitFor({ state: 'detached' });
    await window.rest();

    expect(await statusIn(window, id)).toBe('Solved');
    expect(await window.field('Status').inputValue()).toBe('solved');
    expect(await window.field('Subject').inputValue()).toBe('Renamed <b>100%</b>');
    expect(await window.counts()).toEqual([open - 1, waiting, solved + 1, all]);
    expect(await window.counts()).toEqual(await desk.countsOf(AGENT_A));
    expect(window.reads).toEqual([]);
  });

  test('that takes a row out of a full page reads one row to refill it', async () => {
    const id = await newest(ORDINARY);
    const window = await desk.open(AGENT_A, `open/${id}`);
    await window.settle();
    window.reads.length = 0;

    await window.field('Status').selectOption('waiting');
    await window.row(id).waitFor({ state: 'detached' });
    await window.detail.getByText('Saving…').waitFor({ state: 'detached' });
    await window.rest();
    expect(await window.ids()).toEqual((await desk.idsOf(AGENT_A, "status = 'open'")).slice(0, PAGE_SIZE));
    expect(window.reads).toEqual([expect.stringMatching(/limit=1\b/)]);
  });

  test('shows before the reply, and rolls back when the server refuses it', async () => {
    const id = await newest(URGENT);
    const window = await desk.open(AGENT_A, `open/${id}`, { refusals: 1 });
    await window.settle();
    const [ids, counts] = [await window.ids(), await window.counts()];
    expect(ids).toContain(id);
    const release = await hold(window.page, (request) => request.method() === 'PATCH');

    await window.field('Status').selectOption('waiting');
    await window.row(id).waitFor({ state: 'detached' });
    await eventually(window.counts).toEqual([counts[0] - 1, counts[1] + 1, counts[2], counts[3]]);
    expect(await window.field('Status').inputValue()).toBe('waiting');

    release();
    await window.detail.getByRole('alert').getByText('An urgent ticket can’t be left waiting').waitFor();
    await eventually(window.ids).toEqual(ids);
    expect(await window.counts()).toEqual(counts);
    expect(await window.field('Status').inputValue()).toBe('open');

    const outbox = window.page.getByRole('region', { name: 'Outbox' });
    await outbox.getByText(`Edit of #${id}`).waitFor();
    await outbox.getByRole('button', { name: 'Discard' }).click();
    await outbox.getByRole('listitem').waitFor({ state: 'detached' });
  });

  test('through REST refreshes the GraphQL view, with no help from Realtime', async () => {
    const id = await newest(ORDINARY);
    const window = await desk.open(AGENT_A, `escalations/${id}`, { deaf: true });
    const before = await desk.idsOf(AGENT_A, URGENT);
    await eventually(window.ids).toEqual(before);

    const read = window.page.waitForRequest(/\/graphql\/v1/);
    await window.field('Priority').selectOption('urgent');
    await read;
    await window.row(id).waitFor();
    expect(await window.ids()).toEqual(await desk.idsOf(AGENT_A, URGENT));
    expect(await window.list.locator('.count').textContent()).toBe(String(before.length + 1));
  });

  test('is explained by the inspector', async () => {
    const id = await newest(ORDINARY);
    const window = await desk.open(AGENT_A, `open/${id}`);
    await window.settle();
    await window.page.getByRole('button', { name: /^Inspector/ }).click();
    const panel = window.page.getByRole('region', { name: 'supafresh inspector' });
    await panel.getByRole('button', { name: 'Clear' }).click();

    await window.field('Status').selectOption('solved');
    const summary = panel.getByRole('button', { name: `update tickets id=${id}` });
    expect(await summary.textContent()).toMatch(/1 refetched, 3 patched, 2 kept 6 requests saved$/);
    expect(await panel.locator('.sfd-reason').textContent()).toMatch(/A row left a full window.*To avoid it/);
    expect(await panel.locator('.sfd-query:has(.sfd-patch) code').allTextContents()).toEqual([
      'status=eq.open · select=*',
      'status=eq.solved · select=*',
      expect.stringMatching(`^id=eq.${id} `),
    ]);
  });
});

describe('the list', () => {
  test.each([
    ['newest', 'created_at desc, id desc'],
    ['priority', 'priority desc, id desc'],
    ['subject', 'subject, id'],
  ])(
    'by %s scrolls to its end with no repeated or missing row, while rows are written',
    async (sort, order) => {
      const window = await desk.open(AGENT_B, 'open');
      await window.list.getByLabel('Sort').selectOption(sort);
      await window.list.getByText('Live', { exact: true }).waitFor();
      const expected = () => desk.idsOf(AGENT_B, "status = 'open'", order);
      const first = (await expected()).slice(0, PAGE_SIZE);
      await eventually(window.ids).toEqual(first);

      await scrollDown(window);
      await desk.sql("update tickets set status = 'solved' where id = $1", [first[3]]);
      await desk.sql(
        `insert into tickets (subject, priority, customer_id, owner_id)
       select 'A late arrival', 'urgent', customer_id, owner_id from tickets where id = $1`,
        [first[0]],
      );
      const end = window.list.getByText('That’s all of them');
      await eventually(() => scrollDown(window).then(() => end.count())).toBe(1);

      const all = await expected();
      expect(all.length).toBeGreaterThan(3 * PAGE_SIZE);
      await eventually(window.ids).toEqual(all);
      expect(await window.list.locator('.count').textContent()).toBe(String(all.length));
    },
  );

  test('takes a search as text', async () => {
    const id = await newest(ORDINARY, AGENT_B);
    await desk.sql('update tickets set subject = $1 where id = $2', ['c++ (50%_off), "quoted"', id]);
    const window = await desk.open(AGENT_B, 'open');
    for (const text of ['c++ (', '%', '_', '), "q']) {
      await window.list.getByLabel('Search subjects').fill('no such subject');
      await window.list.getByText('No tickets here').waitFor();
      await window.list.getByLabel('Search subjects').fill(text);
      await eventually(window.ids).toEqual([id]);
    }
  });

  /** Loads the second page. For each row, gives its opacity as it entered the page, and its fade's delay if any. */
  async function watchSecondPage(reducedMotion) {
    const { page, ...window } = await desk.open(undefined, 'solved', { reducedMotion });
    await page.evaluate(() => {
      const entered = (globalThis.entered = new Map());
      new MutationObserver(() => {
        for (const row of document.querySelectorAll('.list li'))
          if (!entered.has(row)) entered.set(row, getComputedStyle(row).opacity);
      }).observe(document.body, { subtree: true, childList: true });
      // The browser runs the fades, so their schedule can be read however slowly frames come.
      const delays = (globalThis.delays = new Map());
      const { animate } = Element.prototype;
      Element.prototype.animate = function (frames, options) {
        delays.set(this, options.delay);
        return animate.call(this, frames, options);
      };
    });
    await window.signIn(AGENT_A);
    const opacities = () =>
      window.list.locator('li').evaluateAll((rows) => rows.map((row) => getComputedStyle(row).opacity));
    await eventually(opacities).toHaveLength(PAGE_SIZE);
    await scrollDown(window);
    await eventually(opacities).toEqual(Array(2 * PAGE_SIZE).fill('1'));
    return page.evaluate(() =>
      [...globalThis.entered].map(([row, opacity]) => ({ opacity, delay: globalThis.delays.get(row) })),
    );
  }

  const STILL = { opacity: '1', delay: undefined };

  test('shows its first page at once, and fades later rows in one after another', async () => {
    const rows = await watchSecondPage('no-preference');
    expect(rows.splice(0, PAGE_SIZE)).toEqual(Array(PAGE_SIZE).fill(STILL));
    expect(rows.map(({ opacity }) => opacity < 0.01)).toEqual(Array(PAGE_SIZE).fill(true));
    rows.slice(1).forEach(({ delay }, index) => expect(delay).toBeGreaterThan(rows[index].delay));
  });

  test('fades nothing in for a user who prefers reduced motion', async () => {
    expect(await watchSecondPage('reduce')).toEqual(Array(2 * PAGE_SIZE).fill(STILL));
  });
});

test('a trigger, a view and a policy are followed with no hint and no help from Realtime', async () => {
  const id = await newest(`${ORDINARY} and comment_count = 2`, ADMIN);
  const window = await desk.open(ADMIN, `open/${id}`, { deaf: true });
  const { page } = window;
  await window.field('Reply').fill('Counted.');
  await window.detail.getByRole('button', { name: 'Send' }).click();
  await window.row(id).getByText('3 replies').waitFor();

  const own = await desk.countsOf(ADMIN);
  const [{ open, gained }] = await desk.sql(
    `select count(*)::int as open, count(*) filter (where email <> $1)::int as gained
     from tickets join customers on customers.id = customer_id join auth.users on users.id = owner_id
     where team_id = 2 and status = 'open'`,
    [ADMIN.email],
  );
  await page.getByRole('link', { name: 'Teams' }).click();
  await page.getByRole('row', { name: `Enterprise desk ${open} ` }).waitFor();
  await page.getByRole('button', { name: 'Join Enterprise desk' }).click();
  await eventually(async () => (await window.counts())[0]).toBe(own[0] + gained);
  await page.getByRole('button', { name: 'Leave Enterprise desk' }).click();
  await eventually(window.counts).toEqual(own);
});

test('two windows agree on edits, comments and new tickets', async () => {
  const id = await newest(ORDINARY);
  const [left, right] = [await desk.open(AGENT_A, `open/${id}`), await desk.open(AGENT_A, `open/${id}`)];
  await left.settle();
  await right.settle();

  await left.field('Reply').fill('On it.');
  await left.detail.getByRole('button', { name: 'Send' }).click();
  await right.detail.getByText('On it.').waitFor();
  await right.field('Status').selectOption('solved');
  await eventually(() => left.field('Status').inputValue()).toBe('solved');

  await left.page.getByRole('button', { name: 'New ticket' }).click();
  const form = left.page.getByRole('dialog');
  await form.getByLabel('Subject').fill('Made in the left window');
  await form.getByLabel('Customer').selectOption('Sample Books');
  await form.getByRole('button', { name: 'Create ticket' }).click();
  await right.list.getByRole('link', { name: /Made in the left window.*Sample Books/ }).waitFor();

  for (const window of [left, right]) {
    await eventually(window.ids).toEqual((await desk.idsOf(AGENT_A, "status = 'open'")).slice(0, PAGE_SIZE));
    await eventually(window.counts).toEqual(await desk.countsOf(AGENT_A));
  }
});

test('offline edits survive a reload, and two tabs that reconnect store each once', async () => {
  const id = await newest(ORDINARY);
  const { context, openTab } = await desk.openProfile();
  const first = await openTab(`open/${id}`);
  const { page } = first;
  await page.getByRole('button', { name: AGENT_A.name }).click();
  await first.detail.getByRole('region', { name: 'Comments' }).waitFor();
  const [open, ...otherCounts] = await desk.countsOf(AGENT_A);
  await eventually(first.counts).toEqual([open, ...otherCounts]);
  await page.getByRole('button', { name: 'New ticket' }).click();
  const form = page.getByRole('dialog');
  await form.getByLabel('Subject').fill('Made offline');
  await form.getByLabel('Customer').selectOption('Sample Books');
  await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));

  const writes = [];
  context.on('response', (response) => {
    const request = response.request();
    if (request.url().includes('/rest/v1/') && /^(POST|PATCH)$/.test(request.method()))
      writes.push(request.postData());
  });
  await context.setOffline(true);
  await form.getByRole('button', { name: 'Create ticket' }).click();
  await first.field('Subject').fill('Edited offline');
  await first.field('Subject').press('Enter');
  await first.field('Status').selectOption('solved');
  await first.field('Reply').fill('Written offline.');
  await first.detail.getByRole('button', { name: 'Send' }).click();
  const unsent = (tab) => tab.page.getByRole('region', { name: 'Outbox' }).getByRole('status').textContent();
  await eventually(() => unsent(first)).toBe('4 unsent changes');
  const counts = await first.counts();
  expect(counts).toEqual([open, otherCounts[0], otherCounts[1] + 1, otherCounts[2] + 1]);

  await page.reload();
  const second = await openTab(`open/${id}`);
  for (const tab of [first, second]) {
    await tab.detail.getByText('Written offline.').waitFor();
    await tab.list.getByText('Made offline').waitFor();
    expect(await tab.field('Subject').inputValue()).toBe('Edited offline');
    expect(await tab.field('Status').inputValue()).toBe('solved');
    expect(await tab.row(id).count()).toBe(0);
    await eventually(tab.counts).toEqual(counts);
    await eventually(() => unsent(tab)).toBe('4 unsent changes');
  }
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, animations: 'disabled' });
  expect(writes).toEqual([]);

  await context.setOffline(false);
  for (const tab of [first, second]) {
    await eventually(() => unsent(tab)).toBe('');
    await eventually(tab.counts).toEqual(await desk.countsOf(AGENT_A));
    await eventually(tab.ids).toEqual((await desk.idsOf(AGENT_A, "status = 'open'")).slice(0, PAGE_SIZE));
    await eventually(() => tab.detail.getByText('Written offline.').count()).toBe(1);
    expect(await tab.page.getByRole('button', { name: 'Discard' }).count()).toBe(0);
  }
  expect(writes.map((body) => /Made|Edited|solved|Written/.exec(body)[0])).toEqual([
    'Made',
    'Edited',
    'solved',
    'Written',
  ]);
  expect(await desk.sql('select subject, status from tickets where id = $1', [id])).toEqual([
    { subject: 'Edited offline', status: 'solved' },
  ]);
  expect(await desk.sql("select ticket_id from comments where body = 'Written offline.'")).toEqual([
    { ticket_id: id },
  ]);
  expect(await desk.idsOf(AGENT_A, "subject = 'Made offline'")).toHaveLength(1);
});

test.each([
  ['a direct switch', ({ page }) => page.getByLabel('Switch account').selectOption(AGENT_B.email)],
  [
    'signing out and in',
    async (window) => {
      await window.page.getByRole('button', { name: 'Sign out' }).click();
      await window.signIn(AGENT_B);
    },
  ],
])('after %s, none of the first user’s data shows at any point', async (_, change) => {
  const theirs = await desk.idsOf(AGENT_A);
  const id = await newest(ORDINARY);
  await desk.sql("insert into comments (ticket_id, body) values ($1, 'For agent A only')", [id]);
  const window = await desk.open(AGENT_A, `open/${id}`);
  const { page } = window;
  await window.settle();
  const file = { name: 'private.txt', mimeType: 'text/plain', buffer: Buffer.from('Private') };
  await window.detail.getByLabel('Attach files').setInputFiles(file);
  await window.detail.getByText(file.name).waitFor();
  await window.detail.getByText('Attach files').waitFor();
  const [open] = await window.counts();
  expect(open).not.toBe((await desk.countsOf(AGENT_B))[0]);

  // Each state of the page, with whose session the client held then.
  await page.evaluate(() => {
    const states = (globalThis.states = []);
    new MutationObserver(() => {
      const session = Object.keys(localStorage).find((key) => key.endsWith('-auth-token'));
      states.push({
        email: session && JSON.parse(localStorage[session]).user.email,
        text: document.body.textContent,
        openCount: document.querySelector('nav .count')?.textContent,
      });
    }).observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
  });
  // Slow replies leave the most room for old data to show.
  const release = await hold(page, () => true);
  await change(window);
  await eventually(() => page.getByLabel('Switch account').inputValue()).toBe(AGENT_B.email);
  await page.evaluate((hash) => location.assign(hash), `#/open/${id}`);
  await window.detail.getByRole('status', { name: 'Loading' }).waitFor();
  release();
  await window.detail.getByText('Ticket not found').waitFor();
  await eventually(window.counts).toEqual(await desk.countsOf(AGENT_B));
  await eventually(window.ids).toEqual((await desk.idsOf(AGENT_B, "status = 'open'")).slice(0, PAGE_SIZE));

  const states = (await page.evaluate(() => globalThis.states)).filter(
    ({ email }) => email !== AGENT_A.email,
  );
  const leaks = ({ text, openCount }) =>
    openCount === String(open) ||
    /For agent A only|private\.txt/.test(text) ||
    theirs.some((ticket) => text.includes(`#${ticket} ·`));
  expect(states.length).toBeGreaterThan(2);
  expect(states.filter(leaks)).toEqual([]);
});

test('an attachment uploads, shows a preview, and can be replaced and removed', async () => {
  const window = await desk.open(AGENT_A, `solved/${await newest("status = 'solved' and id < 3000")}`);
  const attachments = window.detail.getByRole('region', { name: 'Attachments' });
  const name = 'error page (2).png';
  const width = () =>
    attachments
      .getByRole('link', { name })
      .locator('img')
      .evaluate((img) => img.naturalWidth);

  for (const size of [120, 80]) {
    const buffer = await window.page.screenshot({ clip: { x: 0, y: 0, width: size, height: 60 } });
    await attachments.locator('input').setInputFiles({ name, mimeType: 'image/png', buffer });
    await eventually(width).toBe(size);
  }
  await attachments.getByRole('button', { name: `Remove ${name}` }).click();
  await attachments.getByRole('link').waitFor({ state: 'detached' });
});

test('a failed sign-in shows in the auth log, to an admin only', async () => {
  const { page, signIn } = await desk.open(undefined, 'auth-log', { refusals: 1 });
  const reported = page.waitForResponse(/\/auth-log$/);
  await page.getByLabel('Email').fill(AGENT_B.email);
  await page.getByLabel('Password').fill('not the password');
  await page.getByRole('button', { name: 'Sign in' }).click();
  await page.getByRole('alert').waitFor();
  expect((await reported).ok()).toBe(true);

  await signIn(AGENT_A);
  await page.getByText('For admins only').waitFor();
  await page.getByLabel('Switch account').selectOption(ADMIN.email);
  await page.getByRole('link', { name: 'Auth log' }).click();
  const cells = page.getByRole('region', { name: 'Latest reports' }).getByRole('cell');
  await eventually(() => cells.allTextContents()).toEqual([
    expect.any(String),
    'sign in',
    AGENT_B.email,
    'Invalid login credentials',
  ]);
});
