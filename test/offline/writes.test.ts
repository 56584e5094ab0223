// The outbox's promises. The first group holds the faults that users of other offline queues have reported.

import { hosts } from '../support/app';
import { isPending } from 'supafresh';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { describe, expect, test, vi } from 'vitest';
import {
  ADA,
  BO,
  column,
  createDevice,
  eventually,
  failureOf,
  history,
  marks,
  NOTE,
  notes,
  openNotes,
  OTHER_NOTE,
  skipAhead,
  titlesOf,
  until,
  useNotes,
} from './device';

const desk = useNotes();

describe.each(hosts)('$name', (host) => {
  describe('faults of other queues', () => {
    test('a write is not replayed twice, by two tabs or by a later page load', async () => {
      const { device, tab } = await openNotes(desk, host);
      device.goOffline();
      tab.writer('Insert', 'marks')({ label: 'once' });
      await tab.hasPending(1);
      const tabs = [await tab.reload(), device.open()];
      for (const each of tabs) await each.hasPending(1);
      device.goOnline();
      for (const each of tabs) expect(await each.drained()).toEqual([]);
      const later = await tabs[0].reload();
      await later.writer('Insert', 'marks')({ label: 'later' });
      expect(await column(desk, 'select label from marks order by id')).toEqual(['once', 'later']);
    });

    test('an update does not overtake its insert', async () => {
      const { device, tab, list } = await openNotes(desk, host);
      const held = tab.net.hold('write', { before: true });
      tab.writer('Insert', 'notes')({ title: 'draft' });
      await held.reached;
      const updated = tab.writer('Update', 'notes')({ id: list.current.data[2].id, title: 'final' });
      await tab.hasPending(2);
      expect(device.keys('/queue/')).toHaveLength(2);
      held.release();
      await updated;
      expect(await history(desk)).toEqual(['insert draft', 'update final']);
    });

    test('optimistic rows are still there after a reload, in lists and in counts', async () => {
      const { device, tab } = await openNotes(desk, host);
      const count = (db) => db.from('notes').select('*', { count: 'exact', head: true }).eq('title', 'first');
      tab.watch(count);
      await device.hasSaved('"count":1');
      device.goOffline();
      tab.writer('Insert', 'notes')({ title: 'new' });
      tab.writer('Update', 'notes')({ id: NOTE, title: 'edited' });
      tab.writer('Delete', 'notes')({ id: OTHER_NOTE });
      await tab.hasPending(3);

      const next = await tab.reload();
      const [counted, list] = [next.watch(count), next.watch(notes)];
      await eventually(() => titlesOf(list)).toEqual(['edited', 'new']);
      await eventually(() => counted.current.count).toBe(0);
      expect(list.current.data.map(isPending)).toEqual([true, true]);
      expect(
        list.history
          .filter(Boolean)
          .flat()
          .map((row) => row.title),
      ).not.toContain('first');
      device.goOnline();
      await next.drained();
      await next.fresh();
      expect(list.current.data.map(isPending)).toEqual([false, false]);
    });

    test("a reconnect's refetch does not undo a queued edit", async () => {
      const { device, tab, list } = await openNotes(desk, host);
      device.goOffline();
      const edit = tab.writer('Update', 'notes')({ id: NOTE, title: 'edited' });
      await tab.hasPending(1);
      await desk.stack.sql(`update notes set title = 'theirs' where id = '${OTHER_NOTE}'`);
      list.history.length = 0;
      const held = tab.net.hold('write', { before: true });
      device.goOnline();
      await held.reached;
      await host.refetch(list.current);
      await eventually(() => titlesOf(list)).toEqual(['edited', 'theirs']);
      held.release();
      await edit;
      await tab.fresh();
      expect(new Set(list.history.map((rows) => rows[0].title))).toEqual(new Set(['edited']));
    });

    test('a refused write is sent once, holds up no other, and can be removed', async () => {
      const { device, tab, list } = await openNotes(desk, host);
      device.goOffline();
      const update = tab.writer('Update', 'notes');
      const [refused, fine] = [
        update({ id: NOTE, title: 'refused' }),
        update({ id: OTHER_NOTE, title: 'fine' }),
      ];
      await tab.hasPending(2);
      device.goOnline();
      await fine;
      expect((await failureOf(refused)).code).toBe('23514');
      await eventually(() => titlesOf(list)).toEqual(['first', 'fine']);
      expect(tab.net.writes()).toHaveLength(2);

      const next = await tab.reload();
      await eventually(() => next.outbox.current.failed).toEqual([
        {
          id: expect.any(String),
          createdAt: expect.any(Number),
          schema: 'public',
          table: 'notes',
          op: 'update',
          input: { id: NOTE, title: 'refused' },
          error: expect.objectContaining({ name: 'SupafreshError', code: '23514', status: 400 }),
        },
      ]);
      expect(await next.outbox.current.discard(next.outbox.current.failed[0].id)).toBe(true);
      expect(await next.drained()).toEqual([]);
      expect(device.keys('/queue/')).toEqual([]);
      expect(next.net.writes()).toEqual([]);
    });

    test("tabs do not overwrite each other's queue, and their writes go out in one order", async () => {
      const { device, tab, list } = await openNotes(desk, host);
      const other = device.open();
      const otherList = other.watch(notes);
      await other.fresh();
      device.goOffline();
      const calls = [];
      for (const [i, each] of [tab, other, tab, other].entries()) {
        calls.push(each.writer('Insert', 'notes', {}, 'title')({ title: `n${i}` }));
        await Promise.all([tab.hasPending(i + 1), other.hasPending(i + 1)]);
      }
      await eventually(() => titlesOf(otherList)).toEqual(['first', 'second', 'n0', 'n1', 'n2', 'n3']);
      await eventually(() => titlesOf(list)).toEqual(titlesOf(otherList));
      device.goOnline();
      expect((await Promise.all(calls)).flat()).toEqual([0, 1, 2, 3].map((i) => ({ title: `n${i}` })));
      expect(await history(desk)).toEqual([0, 1, 2, 3].map((i) => `insert n${i}`));
      expect([tab, other].map(({ net }) => net.writes().length).sort()).toEqual([0, 4]);
      await Promise.all([tab.fresh(), other.fresh()]);
    });

    test('strings that look like dates stay strings', async () => {
      const { device, tab } = await openNotes(desk, host);
      const input = {
        title: '2024-01-02T03:04:05+02:00',
        meta: { on: '2024-01-02T03:04:05.000Z', __proto__x: 1 },
      };
      device.goOffline();
      tab.writer('Insert', 'notes')(input);
      await tab.hasPending(1);
      const next = await tab.reload();
      await next.hasPending(1);
      expect(next.outbox.current.pending[0].input).toEqual(input);
      device.goOnline();
      await next.drained();
      expect(await desk.stack.sql('select title, meta from notes where meta is not null')).toEqual([input]);
    });

    test('a queue waits for its own user, and the next one neither sees nor sends it', async () => {
      const { device, tab, list } = await openNotes(desk, host);
      device.goOffline();
      const call = tab.writer('Insert', 'notes')({ title: 'by Ada' });
      await tab.hasPending(1);
      await device.signIn(null);
      await device.signIn(BO);
      await tab.hasPending(0);
      list.history.length = 0;
      device.goOnline();
      await tab.writer('Insert', 'notes')({ title: 'by Bo' });
      const other = device.open();
      other.watch(notes);
      await other.fresh();
      await tab.fresh();
      expect(await history(desk)).toEqual(['insert by Bo']);
      expect(JSON.stringify([list.history, other.outbox.current])).not.toContain('Ada');

      await device.signIn(ADA);
      await call;
      expect(await column(desk, "select author from notes where title = 'by Ada'")).toEqual([ADA]);
      await tab.fresh();
    });

    test('no condition grows with the row, so a long one fits the URL', async () => {
      await desk.stack.sql("update notes set body = repeat('x', 50000)");
      const { device, tab } = await openNotes(desk, host);
      await tab.writer('Update', 'notes', { version: 'revision' })({ id: NOTE, body: 'y'.repeat(50_000) });
      device.goOffline({ silently: true });
      const call = tab.writer('Update', 'notes')({ id: NOTE, body: 'z'.repeat(50_000), title: 'long' });
      await until(() => expect(tab.net.writes()).toHaveLength(2));
      skipAhead();
      device.goOnline();
      await call;
      expect(Math.max(...tab.net.log.map(({ search }) => search.length))).toBeLessThan(300);
      expect(await history(desk)).toEqual(['update first', 'update second', 'update first', 'update long']);
    });

    test('an insert whose reply was lost does not overwrite a later edit', async () => {
      const { device, tab } = await openNotes(desk, host);
      tab.net.once('write', async (send) => {
        await send();
        await desk.stack.sql("update notes set title = 'edited since' where title = 'new'");
        device.goOffline();
        throw new TypeError('fetch failed');
      });
      const call = tab.writer('Insert', 'notes', {}, 'title')({ title: 'new' });
      await until(() => expect(device.saysOnline).toBe(false));
      device.goOnline();
      expect(await call).toEqual([{ title: 'edited since' }]);
      expect(await history(desk)).toEqual(['insert new', 'update edited since']);
      await tab.fresh();
    });
  });

  test('online, a write is in storage before it leaves, takes one request, and is then removed', async () => {
    const { device, tab, list } = await openNotes(desk, host, { strict: true });
    let stored;
    tab.net.once('write', (send) => {
      stored = device.keys('/queue/').map((key) => JSON.parse(device.data.get(key)));
      return send();
    });
    const call = tab.writer('Update', 'stamped', {}, 'title')({ id: 1, title: 'new' });
    expect(await call).toEqual({ title: 'new' });
    expect(stored).toMatchObject([{ format: 1, input: { id: 1, title: 'new' }, sent: {} }]);
    expect(tab.net.log).toHaveLength(1);
    expect(device.keys('/queue/')).toEqual([]);
    expect(titlesOf(list)).toEqual(['first', 'second']);
  });

  test.each([true, false])('temporary ids hold across reloads (schema file: %s)', async (withSchema) => {
    const device = createDevice(desk, host, { withSchema });
    let tab = device.open();
    let list = tab.watch(marks);
    await device.hasSaved('"data":[]');
    device.goOffline();
    tab.writer('Insert', 'marks')({ label: 'parent' });
    await tab.hasPending(1);
    const parent = list.current.data[0].id;
    expect(parent).toBeLessThan(0);

    tab = await tab.reload();
    list = tab.watch(marks);
    tab.writer('Insert', 'marks')({ label: 'child', parent_id: parent });
    await eventually(() => list.current.data?.map(({ label }) => label)).toEqual(['parent', 'child']);
    expect(list.current.data[0].id).toBe(parent);
    await tab.hasPending(2);
    // The page goes between the parent and the child.
    tab.net.once('write', async (send) => {
      const response = await send();
      device.goOffline();
      return response;
    });
    device.goOnline();
    await tab.hasPending(1);

    tab = await tab.reload();
    tab.watch(marks);
    const renamed = tab.writer('Update', 'marks')({ id: parent, label: 'renamed' });
    await tab.hasPending(2);
    const rpc = tab.mount((hooks) => hooks.useRpcMutation(tab.db, 'label_of'));
    const label = host.call(rpc.current, { mark_id: parent });
    device.goOnline();
    await renamed;
    expect(await label).toBe('renamed');
    expect(await desk.stack.sql('select id, label, parent_id from marks order by id')).toEqual([
      { id: 1, label: 'renamed', parent_id: null },
      { id: 2, label: 'child', parent_id: 1 },
    ]);
    await tab.fresh();
  });

  test('writes that depend on a refused one fail with it, and all go through when retried', async () => {
    const { device, tab, list } = await openNotes(desk, host);
    const markList = tab.watch(marks);
    await tab.fresh();
    await desk.stack.sql("alter table notes add constraint not_yet check (title <> 'early')");
    device.goOffline();
    const mark = tab.writer('Insert', 'marks');
    tab.writer('Insert', 'notes')({ title: 'early' });
    await tab.hasPending(1);
    mark({ label: 'child', note_id: list.current.data[2].id });
    await tab.hasPending(2);
    mark({ label: 'grandchild', parent_id: markList.current.data[0].id });
    mark({ label: 'unrelated' });
    await tab.hasPending(4);
    device.goOnline();
    expect(await tab.drained()).toEqual(['23514', 'SUPAFRESH_DEPENDENCY', 'SUPAFRESH_DEPENDENCY']);
    expect(tab.net.writes()).toHaveLength(2);
    await tab.fresh();

    await desk.stack.sql('alter table notes drop constraint not_yet');
    const next = await tab.reload();
    next.watch(marks);
    await eventually(() => next.outbox.current.failed.length).toBe(3);
    const { failed, retry } = next.outbox.current;
    expect(await Promise.all([...failed, failed[0]].map(({ id }) => retry(id)))).toEqual([
      true,
      true,
      true,
      false,
    ]);
    expect(await next.drained()).toEqual([]);
    expect(
      await column(
        desk,
        `select n.title from marks g join marks c on c.id = g.parent_id join notes n on n.id = c.note_id`,
      ),
    ).toEqual(['early']);
    await next.fresh();
  });

  test('a discarded pending write is taken back, and fails those that name its row', async () => {
    const { device, tab, list } = await openNotes(desk, host);
    device.goOffline();
    const call = tab.writer('Insert', 'notes')({ title: 'unwanted' });
    await tab.hasPending(1);
    tab.writer('Update', 'notes')({ id: list.current.data[2].id, body: 'more' });
    const other = device.open();
    await other.hasPending(2);
    expect(await other.outbox.current.discard(other.outbox.current.pending[0].id)).toBe(true);
    expect((await failureOf(call)).code).toBe('SUPAFRESH_DISCARDED');
    expect(await tab.drained()).toEqual(['SUPAFRESH_DEPENDENCY']);
    await eventually(() => titlesOf(list)).toEqual(['first', 'second']);
    expect(await tab.outbox.current.discard('no such id')).toBe(false);
  });

  test('a write that is on its way cannot be discarded', async () => {
    const { tab } = await openNotes(desk, host);
    const held = tab.net.hold('write');
    const call = tab.writer('Insert', 'notes')({ title: 'new' });
    await held.reached;
    await tab.hasPending(1);
    expect(await tab.outbox.current.discard(tab.outbox.current.pending[0].id)).toBe(false);
    held.release();
    expect(await call).toBeNull();
  });

  test.each([true, false])(
    'another tab takes over from one that dies while sending (Web Locks: %s)',
    async (hasLocks) => {
      const { device, tab } = await openNotes(desk, host, { hasLocks });
      const held = tab.net.hold('write');
      const insert = tab.writer('Insert', 'notes');
      for (const title of ['one', 'two']) insert({ title });
      await held.reached;
      const other = device.open();
      other.watch(notes);
      await other.hasPending(2);
      expect(other.net.writes()).toEqual([]);
      await tab.kill();
      held.release();
      expect(await other.drained()).toEqual([]);
      expect(await history(desk)).toEqual(['insert one', 'insert two']);
      await other.fresh();
    },
  );

  test('with no Web Locks, three tabs that reconnect at once send each write once', async () => {
    const device = createDevice(desk, host, { hasLocks: false, delay: () => new Promise(setImmediate) });
    device.goOffline();
    const tabs = [device.open(), device.open(), device.open()];
    const calls = tabs.flatMap((tab, i) =>
      ['a', 'b'].map((name) => tab.writer('Insert', 'marks')({ label: name + i })),
    );
    await Promise.all(tabs.map((tab) => tab.hasPending(6)));
    device.goOnline();
    await Promise.all(calls);
    expect(await column(desk, 'select label from marks order by 1')).toEqual([
      'a0',
      'a1',
      'a2',
      'b0',
      'b1',
      'b2',
    ]);
  });

  test('bad input is refused at the call, offline too, and is not kept', async () => {
    const { device, tab } = await openNotes(desk, host);
    device.goOffline();
    const update = tab.writer('Update', 'notes');
    expect((await failureOf(update({ title: 'no key' }))).message).toContain('"id"');
    expect((await failureOf(update({ id: NOTE }))).message).toContain('sets no column');
    expect(device.keys('/queue/')).toEqual([]);
  });

  test('a pending upsert shows as an edit of the row that it meets, before a reload and after', async () => {
    await desk.stack.sql('update notes set revision = 7');
    const { device, tab } = await openNotes(desk, host);
    const settings = (db) => db.from('settings').select('id,name,value');
    const before = tab.watch(settings);
    await device.hasSaved('light');
    device.goOffline();
    tab.writer('Upsert', 'settings', { onConflict: 'name' })({ name: 'theme', value: 'dark' });
    tab.writer('Upsert', 'notes')({ id: NOTE, title: 'edited' });
    await tab.hasPending(2);
    expect(before.current.data).toEqual([{ id: 1, name: 'theme', value: 'dark' }]);

    const next = await tab.reload();
    await next.hasPending(2);
    const [after, list] = [next.watch(settings), next.watch(notes)];
    await eventually(() => after.current.data).toEqual([{ id: 1, name: 'theme', value: 'dark' }]);
    await eventually(() => list.current.data?.[0]).toMatchObject({ title: 'edited', revision: 7 });
    device.goOnline();
    expect(await next.drained()).toEqual([]);
    await next.fresh();
  });

  test('a table with no key, a write that is not optimistic and a client from schema() are all kept', async () => {
    const { device, tab, list } = await openNotes(desk, host);
    tab.watch((db) => db.from('history').select('what').order('serial'));
    await tab.fresh();
    device.goOffline();
    tab.writer('Insert', 'history', {}, null, [])([{ what: 'one' }, { what: 'two' }]);
    tab.writer('Insert', 'notes', { optimistic: false })({ title: 'unseen' });
    const update = tab.mount((hooks) =>
      hooks.useUpdateMutation(tab.db.schema('public').from('notes'), ['id']),
    );
    const call = host.call(update.current, { id: NOTE, title: 'edited' });
    await tab.hasPending(3);
    expect(titlesOf(list)).toEqual(['edited', 'second']);
    device.goOnline();
    await call;
    expect(await history(desk)).toEqual(['one', 'two', 'insert unseen', 'update edited']);
    await tab.fresh();
  });

  test('beside followWrites() and syncTabs(), a write counts once in each tab', async () => {
    const { device, tab } = await openNotes(desk, host, { beside: [followWrites(), syncTabs()] });
    const count = (db) => db.from('marks').select('*', { count: 'exact', head: true });
    const tabs = [tab, device.open()];
    const counts = tabs.map((each) => each.watch(count));
    for (const each of tabs) await each.fresh();
    await tab.writer('Insert', 'marks')({ label: 'online' });
    await tab.db.from('marks').insert({ label: 'plain' });
    for (const each of tabs) await each.fresh();
    device.goOffline();
    const call = tabs[1].writer('Insert', 'marks')({ label: 'offline' });
    await eventually(() => counts.map(({ current }) => current.count)).toEqual([3, 3]);
    await tab.hasPending(1);
    device.goOnline();
    await call;
    for (const each of tabs) await each.drained().then(each.fresh);
    expect(await column(desk, 'select label from marks order by id')).toEqual(['online', 'plain', 'offline']);
  });

  test('a key is made only where the user may set it', async () => {
    const { device, tab } = await openNotes(desk, host);
    const list = tab.watch((db) => db.from('sealed').select('id,title'));
    await tab.fresh();
    device.goOffline();
    tab.writer('Insert', 'sealed')({ title: 'new' });
    await tab.hasPending(1);
    const updated = tab.writer('Update', 'sealed')({ id: list.current.data[0].id, title: 'edited' });
    device.goOnline();
    await updated;
    expect(await column(desk, 'select title from sealed')).toEqual(['edited']);
    await tab.fresh();
  });

  describe('who sends', () => {
    test("a write is the new user's, though the provider has yet to hear of them", async () => {
      const { device, tab } = await openNotes(desk, host);
      const insert = tab.writer('Insert', 'notes');
      device.token = desk.stack.tokenFor({ sub: BO });
      await insert({ title: 'new' });
      expect(await column(desk, "select author from notes where title = 'new'")).toEqual([BO]);
      await tab.fresh();
    });

    test('a write that is made just before sign-out is kept', async () => {
      const { device, tab } = await openNotes(desk, host);
      device.goOffline();
      tab.writer('Insert', 'notes')({ title: 'last words' });
      await device.signIn(null);
      await eventually(() => device.keys('/queue/').length).toBe(1);
      const next = await tab.reload();
      device.goOnline();
      await device.signIn(ADA);
      await eventually(() => history(desk)).toEqual(['insert last words']);
      expect(await next.drained()).toEqual([]);
    });

    test('a write from one organisation is not sent in another until it is retried', async () => {
      const device = createDevice(desk, host);
      await device.signIn(ADA, { org: 'north' });
      device.goOffline();
      let tab = device.open();
      tab.writer('Insert', 'notes')({ title: 'stored' });
      await tab.hasPending(1);
      tab = await tab.reload();
      tab.writer('Insert', 'notes')({ title: 'live' });
      await tab.hasPending(2);
      await device.signIn(ADA, { org: 'south' });
      device.goOnline();
      expect(await tab.drained()).toEqual(['SUPAFRESH_OTHER_CALLER']);
      await tab.outbox.current.retry(tab.outbox.current.failed[0].id);
      expect(await tab.drained()).toEqual([]);
      expect(
        await column(desk, "select title || ' ' || org from notes where org is not null order by serial"),
      ).toEqual(['live north', 'stored south']);
    });

    test('no token, key or header is stored, and a write waits for a client with its headers', async () => {
      const tenant = (secret) => ({ clientOptions: { global: { headers: { 'x-tenant-secret': secret } } } });
      const { device, tab } = await openNotes(desk, host, tenant('hush-hush'));
      device.goOffline();
      tab.writer('Insert', 'notes')({ title: 'new' });
      await tab.hasPending(1);
      const stored = JSON.stringify([...device.data]);
      for (const secret of ['hush-hush', desk.stack.anonKey, ...device.token.split('.').slice(1)])
        expect(stored).not.toContain(secret);

      const other = await tab.reload(tenant('another'));
      device.goOnline();
      await eventually(() => other.outbox.current.failed[0]?.error.code).toBe('SUPAFRESH_OTHER_CALLER');
      await other.writer('Insert', 'notes')({ title: 'its own' });
      device.open();
      await eventually(() => history(desk)).toEqual(['insert its own', 'insert new']);
      await eventually(() => other.outbox.current.failed).toEqual([]);
    });

    test("another client's write goes as it would with no plugin", async () => {
      const { device, tab } = await openNotes(desk, host);
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      const token = desk.stack.tokenFor({ sub: BO });
      const db = desk.stack.client({ accessToken: async () => token });
      const insert = tab.mount((hooks) => hooks.useInsertMutation(db.from('notes'), ['id']));
      device.saysOnline = false;
      await host.call(insert.current, { title: 'new' });
      expect(warn.mock.calls).toEqual([[expect.stringContaining('does not keep this write')]]);
      warn.mockRestore();
      expect(await column(desk, "select author from notes where title = 'new'")).toEqual([BO]);
    });
  });
});
