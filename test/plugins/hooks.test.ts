// What a running plugin can do, through the provider on both hosts.

import { hosts } from '../support/app';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { byId, useDesk } from '../support/desk';
import { renamed, standIn } from './support';

const desk = useDesk({ services: ['auth'] });

describe.each(hosts)('$name', (host) => {
  async function open(...plugins) {
    const app = desk.open(host, { provider: { plugins: plugins.map((plugin) => plugin.make()) } });
    const list = app.watch(byId);
    await app.loaded();
    const rename = (title) => app.mutation('useUpdateMutation', 'tickets')({ id: 1, title });
    return Object.assign(app, { list, rename });
  }

  test("a source's changes are patched in with no read", async () => {
    const source = standIn('source');
    const app = await open(source);
    await desk.stack.sql("update tickets set title = 'elsewhere' where id = 1");
    source.host.apply([renamed(1, 'elsewhere')], 'event');
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test("onChanges hears of writes and of other plugins' changes, but not of its own", async () => {
    const heard = [];
    const listener = standIn('listener', { onChanges: ([{ key }], source) => heard.push([source, key.id]) });
    const other = standIn('other');
    const app = await open(listener, other);
    await app.rename('new');
    other.host.apply([renamed(2, 'theirs')], 'event');
    listener.host.apply([renamed(3, 'its own')], 'event');
    expect(heard).toEqual([
      ['write', 1],
      ['event', 2],
    ]);
  });

  test('a fault in onChanges is reported, and fails neither the write nor the next plugin', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const fault = new Error('a bug');
    const faulty = standIn('faulty', {
      onChanges() {
        throw fault;
      },
    });
    const onChanges = vi.fn();
    const app = await open(faulty, standIn('next', { onChanges }));
    await app.rename('new');
    await app.fresh();
    expect(onChanges).toHaveBeenCalledOnce();
    expect(logged.mock.calls).toEqual([[expect.stringContaining('internal fault'), fault]]);
  });

  test.each([
    ['useInsertMutation', { title: 'new' }, { optimistic: true }],
    ['useInsertMutation', { id: 9, title: 'dated', created_at: new Date(0) }],
    ['useUpdateMutation', { id: 1, title: 'new', meta: { a: [null] }, code: undefined }, { onSuccess() {} }],
    ['useUpsertMutation', { id: 2, title: 'new' }, { onConflict: 'id', revalidateTables: ['people'] }],
    ['useDeleteMutation', { id: 3 }, { optimistic: true }],
  ])('a stage can send a JSON copy of the write of %s(%j)', async (hook, input, options) => {
    const seen = [];
    function sendWrite(write, send) {
      const copy = JSON.parse(JSON.stringify(write));
      seen.push({ write, copy });
      return send(copy);
    }
    const app = await open(standIn('stage', { sendWrite }));
    const before = app.list.current.data;
    await app.mutation(hook, 'tickets', ['id'], null, options)(input);
    await app.fresh();
    expect(app.list.current.data).not.toEqual(before);
    expect(app.net.reads()).toEqual([]);
    expect(seen).toHaveLength(1);
    expect(seen[0].copy).toEqual(seen[0].write);
    expect(JSON.stringify(seen[0].copy)).not.toContain(desk.stack.anonKey);
  });

  test('an optimistic write shows while a stage holds it, and is taken back if the stage refuses it', async () => {
    let refuse;
    const app = await open(
      standIn('stage', { sendWrite: () => new Promise((_, reject) => (refuse = reject)) }),
    );
    const call = app.mutation('useUpdateMutation', 'tickets', ['id'], null, { optimistic: true })({
      id: 1,
      title: 'held',
    });
    await app.idle();
    expect(app.list.current.data[0].title).toBe('held');
    refuse(new Error('no room'));
    await expect(call).rejects.toThrow('no room');
    await app.fresh();
    expect(app.net.writes()).toEqual([]);
  });

  test.each([
    ['a', 'b'],
    ['b', 'a'],
  ])('stages run in one order when they are given as %s, %s', async (...names) => {
    const order = [];
    const stage = (name) =>
      standIn(name, {
        sendWrite(write, send) {
          order.push(name);
          return send(write);
        },
      });
    const app = await open(...names.map(stage));
    await app.rename('new');
    expect(order).toEqual(['a', 'b']);
  });

  test('a transport carries a live query in place of a channel, until the query unmounts', async () => {
    const stop = vi.fn();
    const follow = vi.fn(() => stop);
    const app = await open(standIn('declines', { follow: () => undefined }), standIn('carries', { follow }));
    const live = app.query(byId, { live: true });
    await vi.waitFor(() => expect(follow).toHaveBeenCalledOnce(), { timeout: 20_000 });
    const [table, onState] = follow.mock.calls[0];
    expect(table).toBe('public.tickets');
    expect(live.current.liveStatus).toBe('connecting');

    onState({ status: 'live' });
    await app.idle();
    expect(live.current.liveStatus).toBe('live');
    expect(app.db.getChannels()).toEqual([]);
    live.unmount();
    await vi.waitFor(() => expect(stop).toHaveBeenCalledOnce());
  });

  test('a plugin is told of a new user before the cache is emptied, and keeps running', async () => {
    const told = [];
    const plugin = standIn('plugin', {
      onUserChange() {
        const { identity, entries } = plugin.host.engine;
        told.push({ user: identity.user, hasRows: [...entries.values()].some(({ slot }) => slot.get()) });
      },
    });
    const app = await open(plugin);
    const user = await desk.stack.createUser();
    await app.db.auth.signInWithPassword(user);
    await app.fresh();
    expect(told).toEqual([{ user: user.id, hasRows: true }]);
    expect(plugin.log).toEqual(['start']);
  });
});
