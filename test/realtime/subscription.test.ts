import { hosts } from '../support/app';
import { QueryClient } from '@tanstack/query-core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tanstackEngine } from '../../src/hosts/tanstack/engine';
import { subscribe } from '../../src/realtime/subscribe';
import { tasks, until, useRealtime } from './support';

const { stack, open, agrees } = useRealtime();
const all = { event: '*', schema: 'public', table: 'tasks' };
const idsOf = (callback) => callback.mock.calls.map(([event]) => event.new.id ?? event.old.id);

/** Mounts `useSubscription` with a filter and options that `rerender` can replace. */
const mount = (app, props) =>
  app.mount(
    (hooks, { filter, ...options }) =>
      hooks.useSubscription(app.db, 'name', { ...all, ...filter }, ['id'], options),
    props,
  );

describe.each(hosts)('$name', (host) => {
  test('with no provider, events reach the cache and the latest callback, over one channel', async () => {
    const app = open(host, { provider: undefined, strict: true });
    const [stale, latest, second] = [vi.fn(), vi.fn(), vi.fn()];
    const list = app.query(tasks);
    const probe = await app.ready(mount(app, { callback: stale }));
    probe.rerender({ callback: latest });
    await app.ready(mount(app, { callback: second, filter: { event: 'DELETE' } }));
    await stack.sql('insert into tasks (id) values (3); delete from tasks where id = 1');
    await agrees(list, tasks);
    expect([stale, latest, second].map(idsOf)).toEqual([[], [3, 1], [1]]);
    expect(latest.mock.calls[0][0]).toMatchObject({ eventType: 'INSERT', schema: 'public', table: 'tasks' });
    expect(app.db.getChannels()).toEqual([probe.current.channel]);
    expect(app.net.reads()).toEqual([]);
  });

  test('rows that leave the filter or are deleted leave the cache, and the callback follows a changed filter', async () => {
    const app = open(host);
    const callback = vi.fn();
    const build = (db) => tasks(db).eq('owner_id', 1);
    const list = app.query(build);
    const probe = await app.ready(mount(app, { callback, filter: { filter: 'owner_id=eq.1' } }));
    await stack.sql('insert into tasks (id, owner_id) values (3, 1), (4, 2)');
    await agrees(list, build);
    await stack.sql('update tasks set owner_id = 2 where id = 1; delete from tasks where id = 3');
    await agrees(list, build);
    expect(idsOf(callback)).toEqual([3]);

    probe.rerender({ callback, filter: { filter: 'owner_id=eq.2' } });
    expect(probe.current.status).not.toBe('SUBSCRIBED');
    await app.ready(probe);
    await stack.sql('insert into tasks (id, owner_id) values (5, 1), (6, 2)');
    await until(() => expect(idsOf(callback)).toEqual([3, 6]));
    await until(() => expect(app.db.getChannels()).toHaveLength(2));
  });

  test('a callback that throws or rejects is logged, and harms nothing', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const app = open(host);
    const list = app.query(tasks);
    const calm = vi.fn();
    mount(app, { callback: () => JSON.parse('{') });
    mount(app, { callback: () => Promise.reject(new Error('no')) });
    await app.ready(mount(app, { callback: calm }));
    await stack.sql('insert into tasks (id) values (3), (4)');
    await agrees(list, tasks);
    expect(idsOf(calm)).toEqual([3, 4]);
    expect(logged).toHaveBeenCalledTimes(4);
  });

  test('a refused filter shows in the result, and a null client subscribes to nothing', async () => {
    const app = open(host);
    const idle = app.mount((hooks) => hooks.useSubscription(null, 'name', all, ['id']));
    const probe = mount(app, { filter: { filter: 'nope=eq.1' } });
    await until(() => expect(probe.current.status).toBe('CHANNEL_ERROR'));
    expect(probe.current.error.message).toMatch(/filter is valid/);
    expect(idle.current.status).toBeFalsy();
  });

  test("revalidateTables refetches after an event, and the callback hears the user's own write", async () => {
    const app = open(host);
    const callback = vi.fn();
    const build = (db) => db.from('top_tasks').select().order('id');
    const view = app.query(build);
    await app.ready(mount(app, { callback, revalidateTables: [{ table: 'top_tasks' }] }));
    await app.mutation('useUpdateMutation', 'tasks')({ id: 1, title: 'new' });
    await agrees(view, build);
    expect(idsOf(callback)).toEqual([1]);
  });

  test('useSubscriptionQuery gives the selected row as data, in order and in batches', async () => {
    const app = open(host);
    const callback = vi.fn();
    const build = (db) => db.from('tasks').select('id,shout').order('id');
    const list = app.query(build);
    await app.ready(
      app.mount((hooks) =>
        hooks.useSubscriptionQuery(app.db, 'name', all, ['id'], 'shout, people(name)', { callback }),
      ),
    );
    await stack.sql(`
      insert into tasks (id, title, owner_id) select n, 'a' || n, 1 from generate_series(3, 42) n;
      delete from tasks where id = 1`);
    await until(() => expect(callback).toHaveBeenCalledTimes(41));
    expect(callback.mock.calls.map(([{ data }]) => data)).toEqual([
      ...Array.from({ length: 40 }, (_, i) => ({ shout: `A${i + 3}`, people: { name: 'Ada' } })),
      { id: 1 },
    ]);
    await agrees(list, build);
    expect(app.net.reads().length).toBeLessThan(8);
  });

  test('a flood from a stand-in client is given up for a refetch, and the callback misses none of it', async () => {
    const app = open(host);
    const handlers = {};
    const channel = {
      on: (type, _, handler) => ((handlers[type] = handler), channel),
      subscribe: () => channel,
    };
    const client = { channel: () => channel, removeChannel() {}, schema: (name) => app.db.schema(name) };
    const list = app.query(tasks);
    let heard = 0;
    const probe = app.mount((hooks) =>
      hooks.useSubscription(client, 'name', all, ['id'], { callback: () => heard++ }),
    );
    await until(() => handlers.system({ extension: 'postgres_changes', status: 'ok' }));
    await app.ready(probe);
    await stack.sql(`update tasks set title = 't11999' where id = 1`);
    for (let i = 0; i < 12_000; i++)
      handlers.postgres_changes({
        ...all,
        eventType: 'UPDATE',
        new: { id: 1, title: `t${i}` },
        old: { id: 1 },
      });
    expect(heard).toBeGreaterThan(10_000);
    await until(() => expect(heard).toBe(12_000));
    await app.idle();
    await agrees(list, tasks);
    expect(app.net.reads().length).toBeLessThan(5);
  });
});

describe('subscribe', () => {
  const engine = () => tanstackEngine(new QueryClient().getQueryCache());

  test('works with no React, and is silent once stopped', async () => {
    const [callback, onState] = [vi.fn(), vi.fn()];
    const db = stack.client();
    const stop = subscribe(engine(), db, { table: 'tasks', callback, onState });
    await until(() => expect(onState.mock.lastCall[0].status).toBe('SUBSCRIBED'));
    await stack.sql('insert into tasks (id) values (3)');
    await until(() => expect(idsOf(callback)).toEqual([3]));
    stop();
    await stack.sql('insert into tasks (id) values (4)');
    await until(() => expect(db.getChannels()).toEqual([]));
    expect(idsOf(callback)).toEqual([3]);
  });

  test('bad input gets an error that says what to give', () => {
    const db = stack.client();
    expect(() => subscribe(engine(), db.rest, all)).toThrow(/createClient/);
    expect(() => subscribe(engine(), db, {})).toThrow(/needs a table/);
    expect(() => subscribe(engine(), db, { ...all, event: 'TRUNCATE' })).toThrow(/'INSERT'/);
    expect(() => subscribe(engine(), db, { ...all, primaryKeys: [] })).toThrow(/key columns/);
  });
});
