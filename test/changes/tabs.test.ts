// syncTabs. Each tab is an app of its own in this process, and they talk through Node's BroadcastChannel.

import { hosts, tick } from '../support/app';
import { useEffect } from 'react';
import { audit, followWrites, offline, syncTabs } from 'supafresh/plugins';
import { recordChanges } from 'supafresh/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { byId, headCount, idsOf, tickets } from '../support/desk';
import { useTabChannels } from './tab-channels';
import { readsOf, rowsOf, useWritersDesk } from './support';

const desk = useWritersDesk(['auth', 'realtime']);
const { stack } = desk;
const channels = useTabChannels();

const newOnes = (db) => tickets(db, 'id,title,state').eq('state', 'new').order('id');
const newCount = (db) => headCount(db).eq('state', 'new');
const SCREEN = [byId, newOnes, newCount, headCount];
const ADA = { sub: '00000000-0000-4000-8000-00000000000a' };
const BO = { sub: '00000000-0000-4000-8000-00000000000b' };

describe.each(hosts)('$name', (host) => {
  async function openTab({ claims = ADA, queries = SCREEN, name, clientOptions, ...provider } = {}) {
    const token = claims && stack.tokenFor(claims);
    const app = desk.open(host, {
      provider: { schema: desk.schema, plugins: [syncTabs({ name }), followWrites()], ...provider },
      clientOptions: { ...(token && { accessToken: async () => token }), ...clientOptions },
    });
    const probes = queries.map((build) => app.watch(build));
    await app.loaded();
    // Two tabs' clocks agree to the millisecond, so a count is proven only for a write in a later one.
    const loadedAt = Date.now();
    await vi.waitUntil(() => Date.now() > loadedAt, { interval: 1 });
    return Object.assign(app, { probes, edit: (row) => app.mutation('useUpdateMutation', 'tickets')(row) });
  }

  async function expectAllFresh(...tabs) {
    await channels.delivered();
    for (const tab of tabs) await tab.fresh();
  }

  test("a hook's write and a plain one patch the other tab, counts too, with no read and no reply", async () => {
    const [here, there] = [await openTab(), await openTab()];
    await here.edit({ id: 1, state: 'closed' });
    await here.db.from('tickets').insert({ title: 'new' }).select();
    await here.mutation('useDeleteMutation', 'tickets')({ id: 6 });
    await expectAllFresh(here, there);
    expect([...readsOf(here), ...readsOf(there)]).toEqual([]);
    expect(channels.sent).toHaveLength(3);
  });

  test('a tab that needs other columns reads the row once', async () => {
    const here = await openTab({ queries: [byId] });
    const there = await openTab({ queries: [rowsOf('tickets'), rowsOf('tickets', 'id,revision')] });
    await here.edit({ id: 1, title: 'edited' });
    await expectAllFresh(here, there);
    expect(readsOf(there)).toEqual([expect.stringMatching(/^tickets\?.*id=eq\.1/)]);
  });

  test("a server's changes, a function's and a manual update are passed on", async () => {
    const [here, there] = [await openTab(), await openTab()];
    const server = stack.client({ key: stack.serviceKey });
    const changes = recordChanges(server);
    await server.from('tickets').delete().eq('id', 6);
    await here.mount((hooks) => hooks.useApplyChanges()).current(changes());
    await expectAllFresh(here, there);
    await here.db.rpc('close_ticket', { ticket: 1 });
    await expectAllFresh(here, there);
    await stack.sql("update tickets set title = 'manual' where id = 2");
    const upsert = here.mount((hooks) => hooks.useUpsertItem({ table: 'tickets', primaryKeys: ['id'] }));
    await upsert.current({ id: 2, title: 'manual' });
    await expectAllFresh(here, there);
  });

  test('beside offline() and audit(), in either order, each write counts once', async () => {
    const items = new Map();
    const storage = {
      getItem: (key) => items.get(key),
      setItem: (key, value) => items.set(key, value),
      removeItem: (key) => items.delete(key),
      getAllKeys: () => [...items.keys()],
    };
    const onMiss = vi.fn();
    const all = () => [followWrites(), syncTabs(), offline({ storage }), audit({ sample: 1, onMiss })];
    const tabs = [await openTab({ plugins: all() }), await openTab({ plugins: all().reverse() })];
    for (const tab of tabs) {
      await tab.mutation('useInsertMutation', 'tickets')({ title: 'hook' });
      await tab.db.from('tickets').insert({ title: 'plain' }).select();
    }
    await vi.waitFor(() => expectAllFresh(...tabs), 15_000);
    for (const { probes } of tabs) expect(probes[0].current.data).toHaveLength(10);
    expect(onMiss).not.toHaveBeenCalled();
  });

  test('optimistic rows stay in their own tab', async () => {
    const [here, there] = [await openTab(), await openTab()];
    const held = here.net.hold('write', { before: true });
    const insert = here.mutation('useInsertMutation', 'tickets', ['id'], null, { optimistic: true })({
      title: 'new',
    });
    await held.reached;
    await here.idle();
    expect(here.probes[0].current.data).toHaveLength(7);
    expect(channels.sent).toEqual([]);
    held.release();
    await insert;
    await expectAllFresh(here, there);
    expect(
      there.probes[0].history
        .filter(Boolean)
        .flatMap(idsOf)
        .filter((id) => id < 0),
    ).toEqual([]);
  });

  test.each([
    ['user', { claims: BO }],
    ['name', { name: 'admin' }],
    ['namespace', { namespace: 'other' }],
    ['project', { queries: [], client: { supabaseUrl: 'http://127.0.0.1/other' }, plugins: [syncTabs()] }],
  ])('another %s hears nothing', async (_, options) => {
    const here = await openTab({ claims: options.client ? null : ADA });
    const there = await openTab(options);
    there.mount(() => undefined);
    await there.idle();
    await here.edit({ id: 1, title: 'private' });
    await expectAllFresh(here);
    expect(new Set(channels.open.map(({ name }) => name)).size).toBe(2);
    expect(channels.heard).toEqual([]);
  });

  test('a tab changes channel with its user', async () => {
    const user = await stack.createUser();
    const [here, there] = [await openTab({ claims: null }), await openTab({ claims: null })];
    await here.db.auth.signInWithPassword(user);
    await here.edit({ id: 1, title: 'private' });
    await channels.delivered();
    expect(channels.heard).toEqual([]);
    await there.db.auth.signInWithPassword(user);
    await here.edit({ id: 2, title: 'shared' });
    await expectAllFresh(here, there);
  });

  test('the same user with other claims reads under those', async () => {
    const [here, there] = [await openTab(), await openTab({ claims: { ...ADA, org: 2 } })];
    const held = there.net.hold('read');
    await here.edit({ id: 1, title: 'edited' });
    await held.reached;
    expect(JSON.stringify(there.probes[0].history)).not.toContain('edited');
    held.release();
    await expectAllFresh(here, there);
  });

  test.each([
    ['its own write', (tab) => tab.edit({ id: 1, state: 'blocked', title: 'later' })],
    ['its own delete', (tab) => tab.mutation('useDeleteMutation', 'tickets')({ id: 1 })],
    [
      'a read',
      async (tab) => {
        await stack.sql("update tickets set title = 'later' where id = 1");
        await host.refetch(tab.probes[0].current);
      },
    ],
  ])('a message that comes late does not undo %s', async (_, later) => {
    const [here, there] = [await openTab(), await openTab()];
    const release = channels.hold();
    await here.edit({ id: 1, state: 'closed', title: 'earlier' });
    await later(there);
    release();
    await expectAllFresh(there);
  });

  test('a write and its Realtime echo count once in a live tab, in either order', async () => {
    const here = await openTab();
    const there = await openTab({ queries: [byId] });
    const count = there.watch(headCount, { live: true });
    await vi.waitUntil(() => count.current.liveStatus === 'live', 15_000);
    await there.loaded();
    const insert = here.mutation('useInsertMutation', 'tickets');
    await insert({ title: 'message first' });
    const release = channels.hold();
    await insert({ title: 'event first' });
    await vi.waitUntil(() => count.current.count === 8, 15_000);
    release();
    await expectAllFresh(here, there);
  });

  test('a write whose echo overtakes its reply still reaches a tab that is not live', async () => {
    const here = await openTab();
    const list = here.watch(rowsOf('tickets'), { live: true });
    await vi.waitUntil(() => list.current.liveStatus === 'live', 15_000);
    const there = await openTab();
    const held = here.net.hold('write');
    const edit = here.edit({ id: 1, title: 'edited' });
    await vi.waitUntil(() => list.current.data[0].title === 'edited', 15_000);
    held.release();
    await edit;
    await expectAllFresh(here, there);
  });

  test.each([
    ['is thawed', () => document.dispatchEvent(new window.Event('resume'))],
    [
      'is restored',
      () => window.dispatchEvent(Object.assign(new window.Event('pageshow'), { persisted: true })),
    ],
    ['becomes visible', () => document.dispatchEvent(new window.Event('visibilitychange'))],
    ['hears the next message', (here) => here.edit({ id: 3, title: 'next' })],
  ])('a tab that missed a message catches up when it %s', async (_, wake) => {
    const [here, there] = [await openTab(), await openTab()];
    await here.edit({ id: 1, title: 'heard' });
    await channels.delivered();
    channels.dropNext();
    await here.edit({ id: 2, title: 'missed' });
    await wake(here);
    await expectAllFresh(there);
  });

  test('a tab that missed nothing reads nothing when it becomes visible', async () => {
    const [here, there] = [await openTab(), await openTab()];
    await here.edit({ id: 1, title: 'heard' });
    await channels.delivered();
    document.dispatchEvent(new window.Event('visibilitychange'));
    await expectAllFresh(there);
    expect(readsOf(there)).toEqual([]);
  });

  test('a message of another version has every query refetched', async () => {
    const tab = await openTab();
    await stack.sql('delete from tickets where id = 1');
    const newer = new BroadcastChannel(channels.open[0].name);
    onTestFinished(() => newer.close());
    newer.postMessage({ format: 2, rows: [] });
    await expectAllFresh(tab);
  });

  test('a tab that is closed during a write has the others find out', async () => {
    const [here, there] = [await openTab(), await openTab()];
    const held = here.net.hold('write');
    const write = here.db.from('tickets').delete().eq('id', 6).then();
    await held.reached;
    window.dispatchEvent(new window.Event('pagehide'));
    await expectAllFresh(there);
    held.release();
    await write;
  });

  test("tabs whose effects call an unknown function don't keep each other refetching", async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const tabs = [
      await openTab({ schema: undefined, queries: [] }),
      await openTab({ schema: undefined, queries: [] }),
    ];
    for (const { db, mount } of tabs) {
      mount((hooks) => {
        const query = hooks.useQuery(byId(db));
        const isReading = query.isFetching ?? query.isValidating;
        useEffect(() => void db.rpc('tickets_of', { person: 1 }).then(), [isReading]);
      });
    }
    const warnings = () => warn.mock.calls.filter(([text]) => text.includes('taken to only read'));
    await vi.waitUntil(() => warnings().length === 2, 30_000);
    for (const tab of [...tabs, ...tabs]) await tab.loaded();
    await tick(400);
    expect(tabs.flatMap(({ net }) => net.log)).toEqual([]);
  });

  test('the channel closes with the provider', async () => {
    const tab = await openTab();
    expect(channels.open).toHaveLength(1);
    await tab.close();
    expect(channels.open).toEqual([]);
  });
});
