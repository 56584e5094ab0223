import { hosts } from '../support/app';
import { createElement as h } from 'react';
import { renderToString } from 'react-dom/server';
import { SupafreshDevtools } from 'supafresh/devtools';
import { audit } from 'supafresh/plugins';
import { describe, expect, test, vi } from 'vitest';
import { MAX_QUERIES } from '../../src/devtools/history';
import { byId, headCount, tickets, useDesk } from '../support/desk';
import { inspect } from './support';

const desk = useDesk({
  services: ['auth', 'realtime'],
  sql: `alter publication supabase_realtime add table tickets;
    create function rename_owner() returns trigger language plpgsql as $$
      begin update people set name = new.name where id = new.id; return null; end $$;
    create trigger rename_owner after update on teams for each row execute function rename_owner();`,
});

const insert = (app, input) => app.mutation('useInsertMutation', 'tickets')(input).then(app.idle);
const titles = (app) => app.texts('.sfd-summary b');

describe.each(hosts)('the inspector on $name', (host) => {
  test.each([false, true])('shows what onDecision is told, once (StrictMode: %s)', async (strict) => {
    const app = inspect(desk, host, { strict });
    app.query((db) => byId(db).eq('priority', 2));
    app.query(headCount);
    app.query((db) => tickets(db).order('title'));
    app.query((db) => db.from('teams').select());
    await app.loaded();
    expect(app.page.textContent).toContain('No changes yet');
    await insert(app, { id: 7, title: 'Elder' });

    expect(app.decisions).toMatchObject([
      { watched: 4, queries: [{ verdict: 'keep' }, { verdict: 'patch' }, { verdict: 'refetch' }] },
    ]);
    expect(titles(app)).toEqual(['insert tickets id=7']);
    expect(app.texts('.sfd-query .sfd-line')).toEqual([
      'refetched tickets  order',
      'patched tickets count proven',
      'kept tickets  unaffected',
    ]);
    expect(app.texts('code')[2]).toBe('order=id.asc · priority=eq.2 · select=id,title');
    expect(app.totals()).toEqual({ Changes: 1, Patched: 1, Refetched: 1, 'Requests saved': 3 });
    expect(app.net.reads()).toHaveLength(1);
  });

  test('shows the chain behind a read, and counts a shared read by key once', async () => {
    const app = inspect(desk, host, { provider: { schema: desk.schema } });
    for (const select of ['*', 'id,name']) app.query((db) => db.from('people').select(select).order('id'));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'teams')({ id: 1, name: 'Renamed' });
    await app.idle();
    expect(app.texts('.sfd-badge')).toEqual(['read by key', 'read by key']);
    expect(app.texts('.sfd-reason code')[0]).toBe('teams → trigger rename_owner → people.name');
    expect(app.totals()).toMatchObject({ 'Requests saved': 1 });
  });

  test('lists what audit() finds', async () => {
    const app = inspect(desk, host, { provider: { plugins: [audit({ onMiss() {} })] } });
    app.query((db) => db.from('people').select().order('id'));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'teams')({ id: 1, name: 'Renamed' });
    await vi.waitFor(() => expect(app.totals()).toMatchObject({ Changes: 1, 'Found wrong': 1 }), 10_000);
    expect(app.texts('.sfd-reason')[0]).toMatch(/^A query on people was wrong after a change to teams/);
  });

  test('counts no request for a query that nothing shows', async () => {
    const app = inspect(desk, host);
    const probe = app.query((db) => tickets(db).order('title'));
    await app.loaded();
    probe.unmount();
    await insert(app, { id: 7, title: 'Elder' });
    expect(app.texts('.sfd-query .sfd-line')).toEqual(['marked stale tickets off screen order']);
    expect(app.totals()).toMatchObject({ Refetched: 0, 'Requests saved': 0 });
    expect(app.net.reads()).toEqual([]);
  });

  test('tells writes, Realtime events and manual updates apart', async () => {
    const app = inspect(desk, host);
    desk.stack.realtime.setReadyDelay(Infinity);
    app.query(byId, { live: true });
    app.query((db) => db.from('teams').select());
    const revalidate = app.mount((hooks) => hooks.useRevalidateTables(['teams']));
    await app.loaded();
    desk.stack.realtime.setReadyDelay(0);
    await vi.waitFor(() => expect(titles(app)[0]).toMatch(/^refresh tickets/), 10_000);
    await app.idle();
    expect(app.totals()).toMatchObject({ Refetched: 1, 'Requests saved': 0 });
    await app.click('.sfd-clear');

    await desk.stack.sql("update tickets set title = 'theirs' where id = 2");
    await vi.waitFor(() => expect(titles(app)).toHaveLength(1), 10_000);
    await insert(app, [{ id: 7 }, { id: 8 }]);
    await desk.stack.realtime.drained();
    await revalidate.current();
    await app.idle();
    expect(app.texts('.sfd-summary').map((text) => text.split(' · ')[0])).toEqual([
      'refresh teams Manual',
      'insert tickets ×2 Write',
      'upsert tickets id=2 Realtime',
    ]);
  });

  test('reports an optimistic write when it is confirmed, and a refused one never', async () => {
    const app = inspect(desk, host);
    app.query(byId);
    const update = app.mutation('useUpdateMutation', 'tickets', ['id'], null, { optimistic: true });
    await app.loaded();
    await expect(update({ id: 1, title: null })).rejects.toMatchObject({ code: '23502' });
    await update({ id: 2, title: 'new' });
    await app.idle();
    expect(titles(app)).toEqual(['update tickets id=2']);
  });

  test('lists only the newest changes, and totals them all until cleared', async () => {
    const app = inspect(desk, host, { props: { defaultOpen: true, limit: 2 } });
    app.query(byId);
    await app.loaded();
    for (const id of [7, 8, 9]) await insert(app, { id });
    expect(titles(app)).toEqual(['insert tickets id=9', 'insert tickets id=8']);
    expect(app.totals()).toMatchObject({ Changes: 3, Patched: 3 });

    expect(app.texts('.sfd-query')).toHaveLength(1);
    await app.click('.sfd-summary[aria-expanded=false]');
    expect(app.texts('.sfd-query')).toHaveLength(2);

    await app.click('.sfd-clear');
    expect([titles(app), app.totals().Changes]).toEqual([[], 0]);
  });

  test('lists the refetches first when there are too many queries to list', async () => {
    const app = inspect(desk, host);
    for (let id = 0; id < MAX_QUERIES + 2; id++) app.query((db) => tickets(db).eq('id', 100 + id));
    app.query((db) => tickets(db).order('title'));
    await app.loaded();
    await insert(app, { id: 7, title: 'Elder' });
    const lines = app.texts('.sfd-query');
    expect(lines).toHaveLength(MAX_QUERIES + 1);
    expect([lines[0], lines.at(-1)]).toEqual([expect.stringMatching(/^refetched/), 'and 3 more']);
  });

  test('records while closed, and closes on Escape', async () => {
    const app = inspect(desk, host, { props: {} });
    app.query(byId);
    await app.loaded();
    await insert(app, { id: 7 });
    expect([app.texts('.sfd-toggle'), titles(app)]).toEqual([['Inspector 1 request saved'], []]);

    await app.click('.sfd-toggle');
    expect(titles(app)).toEqual(['insert tickets id=7']);
    const escape = new window.KeyboardEvent('keydown', { key: 'Escape', bubbles: true });
    app.page.querySelector('.sfd-clear').dispatchEvent(escape);
    await app.idle();
    expect(app.page.querySelector('.sfd-panel')).toBeNull();
    expect(document.activeElement.className).toBe('sfd-toggle');
  });

  test('shows markup in a filter as text', async () => {
    const app = inspect(desk, host);
    app.query((db) => byId(db).eq('title', '<img src=x> & 50%'));
    await app.loaded();
    await insert(app, { id: 7 });
    expect(app.texts('code')[0]).toContain('title=eq.<img src=x> & 50%');
    expect(app.page.querySelector('img')).toBeNull();
  });

  test('shows nothing of the last user’s changes or filters', async () => {
    const [first, second] = [await desk.stack.createUser(), await desk.stack.createUser()];
    const app = inspect(desk, host);
    app.query(byId);
    await app.db.auth.signInWithPassword(first);
    const search = app.query((db) => byId(db).eq('title', 'secret'));
    await app.loaded();
    await insert(app, { id: 7 });
    expect(app.page.textContent).toContain('secret');
    search.unmount();

    await app.db.auth.signInWithPassword(second);
    await app.idle();
    expect(titles(app)).toEqual([]);
    await insert(app, { id: 8 });
    expect(titles(app)).toEqual(['insert tickets id=8']);
    expect(app.page.textContent).not.toContain('secret');
  });

  test('renders on a server, with the nonce, and refuses a limit below 1', () => {
    const { Wrapper } = host.wrap();
    const render = (props) =>
      renderToString(h(Wrapper, null, h(host.hooks.SupafreshProvider, null, h(SupafreshDevtools, props))));
    expect(render({ nonce: 'abc', position: 'bottom-left' })).toMatch(/sfd-bottom-left"><style nonce="abc">/);
    expect(() => render({ limit: 0 })).toThrow('limit must be at least 1, not 0');
  });
});

test('the inspector says that it needs the provider', () => {
  expect(() => renderToString(h(SupafreshDevtools))).toThrow('Put it inside <SupafreshProvider>');
});
