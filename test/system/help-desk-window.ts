import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { startHelpDesk } from '../../examples/help-desk/server';
import { DEMO_ACCOUNTS } from '../../examples/help-desk/src/auth/demo-accounts';
import { launchBrowser } from '../support/browser';

export const [AGENT_A, AGENT_B, ADMIN] = DEMO_ACCOUNTS;

/** Polls until an expectation holds. */
export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** What a test looks at in a page. */
export function partsOf(page) {
  const list = page.getByRole('region', { name: 'Tickets' });
  const detail = page.getByRole('region', { name: 'Ticket', exact: true });
  return {
    page,
    list,
    detail,
    row: (id) => list.locator(`a[href$="/${id}"]`),
    field: (label) => detail.getByLabel(label, { exact: true }),
    ids: () => list.locator('a').evaluateAll((links) => links.map(({ hash }) => Number(hash.split('/')[2]))),
    /** The sidebar's open, waiting, solved and total counts. */
    counts: async () =>
      (await page.locator('nav .count').allTextContents()).map((text) => Number(text.replace(',', ''))),
  };
}

/** Runs the example and a browser for the enclosing file. */
export function useHelpDesk() {
  let desk, browser;
  beforeAll(async () => {
    desk = await startHelpDesk();
    browser = await launchBrowser();
  });
  afterAll(() => Promise.all([browser?.close(), desk?.stop()]));

  const sql = (text, params) => desk.stack.sql(text, params);

  /** The ids of an account's tickets as Postgres has them. */
  async function idsOf({ email }, where = 'true', order = 'created_at desc, id desc') {
    const rows = await sql(
      `select id from tickets where owner_id = (select id from auth.users where email = $1) and ${where} order by ${order}`,
      [email],
    );
    return rows.map(({ id }) => id);
  }

  /**
   * A window with storage of its own, at a route. Any error in its console fails the test, except Chromium's own line
   * for each of `refusals` requests that the test has the server refuse. With `deaf`, Realtime never answers.
   */
  async function open(account, route = 'open', { refusals = 0, deaf = false, reducedMotion } = {}) {
    const page = await browser.newPage({
      viewport: { width: 1360, height: 820 },
      reducedMotion,
      serviceWorkers: 'block',
    });
    page.setDefaultTimeout(20_000);
    const errors = [];
    const reads = [];
    const inFlight = new Set();
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('request', (request) => {
      if (!request.url().includes('/rest/v1/')) return;
      inFlight.add(request);
      if (['GET', 'HEAD'].includes(request.method())) reads.push(decodeURIComponent(request.url()));
    });
    page.on('requestfinished', (request) => inFlight.delete(request));
    page.on('requestfailed', (request) => inFlight.delete(request));
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual(Array(refusals).fill(expect.stringContaining('responded with a status of 400')));
    });
    if (deaf) await page.routeWebSocket(/\/realtime\//, () => {});

    const { list, detail } = partsOf(page);
    const window = {
      ...partsOf(page),
      reads,
      signIn: ({ name }) => page.getByRole('button', { name }).click(),
      /**
       * Resolves once the window has handled every event so far and has no request in flight. Events come in order,
       * so it comments on the ticket that is shown, and waits to see that.
       */
      async settle() {
        await list.getByText('Live', { exact: true }).waitFor();
        await detail.getByRole('region', { name: 'Comments' }).waitFor();
        const hasComments = ({ topic }) => topic.endsWith('public.comments');
        await eventually(() => desk.stack.realtime.channels().some(hasComments)).toBe(true);
        // The read that catches up after connecting may bring the first comment. Only an event can bring the second.
        for (const body of [randomUUID(), randomUUID()]) {
          await sql('insert into comments (ticket_id, body) values ($1, $2)', [
            page.url().split('/').at(-1),
            body,
          ]);
          await detail.getByText(body, { exact: true }).waitFor();
        }
        // The comment's trigger has a message of its own, whose read may come after the comment's.
        await window.rest();
      },
      /** Resolves once every message so far has been sent, and the window has stopped reading. It writes nothing. */
      async rest() {
        await desk.stack.realtime.drained();
        for (let seen = -1; seen < reads.length;) {
          seen = reads.length;
          await eventually(() => inFlight.size).toBe(0);
          await page.waitForTimeout(700);
        }
      },
    };
    await page.goto(`${desk.url}/#/${route}`);
    if (account) await window.signIn(account);
    return window;
  }

  /** A browser profile, whose tabs share storage and a service worker. An uncaught error in any fails the test. */
  async function openProfile() {
    const context = await browser.newContext({ viewport: { width: 1360, height: 820 } });
    context.setDefaultTimeout(30_000);
    const errors = [];
    context.on('weberror', (error) => errors.push(error.error().message));
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    async function openTab(route) {
      const page = await context.newPage();
      await page.goto(`${desk.url}/#/${route}`);
      return partsOf(page);
    }
    return { context, openTab };
  }

  return {
    open,
    openProfile,
    sql,
    idsOf,
    dbUrl: () => desk.stack.dbUrl,
    /** What the sidebar should show. */
    countsOf: (account) =>
      Promise.all(
        ["status = 'open'", "status = 'waiting'", "status = 'solved'", 'true'].map(
          async (where) => (await idsOf(account, where)).length,
        ),
      ),
  };
}
