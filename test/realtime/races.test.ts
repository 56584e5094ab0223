import { hosts, tick } from '../support/app';
import { describe, expect, test } from 'vitest';
import { tasks, until, useRealtime, withOwners } from './support';

const { stack, open, agrees } = useRealtime(['auth']);
const counted = (db) => db.from('tasks').select('id', { count: 'exact', head: true });
const secrets = (db) => db.from('secrets').select('id,note').order('id');

describe.each(hosts)('$name', (host) => {
  test.each([{ title: 'new' }, { id: 3, title: 'new' }])(
    'an optimistic insert of %j counts once while its echo is ahead of its reply',
    async (row) => {
      const app = open(host);
      const list = await app.live(tasks);
      const count = await app.live(counted);
      const held = app.net.hold('write');
      const done = app.mutation('useInsertMutation', 'tasks', ['id'], null, { optimistic: true })([row]);
      await held.reached;
      await stack.sql("update tasks set title = 'after the echo' where id = 1");
      await until(() => expect(list.current.data[0].title).toBe('after the echo'));
      await app.idle();
      expect([list.current.data.length, count.current.count]).toEqual([3, 3]);
      held.release();
      await done;
    },
  );

  test.each(['reply', 'echo'])(
    'a write and its echo count once and cost no read when the %s comes first',
    async (first) => {
      const app = open(host, { withSchema: true });
      const [list, total] = [await app.live(withOwners), await app.live(counted)];
      const insert = app.mutation('useInsertMutation', 'tasks');
      if (first === 'reply') stack.realtime.setEventDelay(60);
      const reply = app.net.hold('write');
      const done = insert({ id: 3, owner_id: 1 });
      await reply.reached;
      if (first === 'echo') await stack.realtime.drained();
      reply.release();
      await done;
      await app.settle();
      await agrees(list, withOwners);
      expect(total.current.count).toBe(3);
      expect(app.net.reads()).toEqual([]);
    },
  );

  test('an event does not wait long for a slow reply, which then counts for nothing', async () => {
    const app = open(host);
    const list = await app.live(tasks);
    const reply = app.net.hold('write');
    const done = app.mutation('useInsertMutation', 'tasks')({ id: 3, title: 'mine' });
    await reply.reached;
    await stack.sql(`update tasks set title = 'theirs' where id = 3`);
    await agrees(list, tasks);
    reply.release();
    await done;
    await app.settle();
    expect(list.current.data[2]).toEqual({ id: 3, title: 'theirs' });
  });

  test('late echoes of two edits never bring the first one back', async () => {
    const app = open(host);
    const list = await app.live(tasks);
    const update = app.mutation('useUpdateMutation', 'tasks');
    stack.realtime.setEventDelay(150);
    await update({ id: 1, title: 'a' });
    await update({ id: 1, title: 'b' });
    await app.idle();
    list.history.length = 0;
    await app.settle();
    expect(list.history.filter((rows) => rows[0].title !== 'b')).toEqual([]);
  });

  test("someone's older event does not leave a write undone", async () => {
    const app = open(host);
    const list = await app.live(tasks);
    stack.realtime.setEventDelay(150);
    await stack.sql(`update tasks set title = 'theirs' where id = 1`);
    await app.mutation('useUpdateMutation', 'tasks')({ id: 1, title: 'mine' });
    await app.settle();
    await until(() => expect(list.current.data[0].title).toBe('mine'));
  });

  test('a late delete does not cascade to the children of a row that has come back', async () => {
    const app = open(host, { withSchema: true });
    const list = await app.live(withOwners);
    stack.realtime.setEventDelay(150);
    await stack.sql(`delete from people where id = 1; insert into people values (1, 'Cy')`);
    await app.mutation('useInsertMutation', 'tasks')({ id: 3, owner_id: 1 });
    await app.settle();
    await agrees(list, withOwners);
  });

  test('a read by key does not overwrite a write that lands meanwhile', async () => {
    const app = open(host, { withSchema: true });
    const list = await app.live(withOwners);
    const read = app.net.hold('read');
    await stack.sql('insert into tasks (id, owner_id) values (3, 1)');
    await read.reached;
    await app.mutation('useUpdateMutation', 'people')({ id: 1, name: 'Ann' });
    read.release();
    await app.settle();
    await agrees(list, withOwners);
  });

  test('an update that brings a row into view adds it', async () => {
    const user = await stack.createUser();
    await stack.sql(`insert into secrets values (1, null, 'x')`);
    const app = open(host, { withSchema: true });
    await app.db.auth.signInWithPassword(user);
    const list = await app.live(secrets);
    await stack.sql('update secrets set owner = $1', [user.id]);
    await until(() => expect(list.current.data).toEqual([{ id: 1, note: 'x' }]));
  });

  test("a change of user subscribes anew, and drops the last user's events", async () => {
    const [ada, bo] = [await stack.createUser(), await stack.createUser()];
    const app = open(host);
    await app.db.auth.signInWithPassword(ada);
    const build = (db) => db.from('secrets').select('id,note,id_text:id::text');
    const list = await app.live(build);
    const [before] = app.db.getChannels();
    // One event waits for its row, and another waits behind it.
    const read = app.net.hold('read');
    await stack.sql(`insert into secrets values (1, $1, 'ada')`, [ada.id]);
    await read.reached;
    await stack.sql(`insert into secrets values (2, $1, 'ada')`, [ada.id]);
    await stack.realtime.drained();

    await app.db.auth.signInWithPassword(bo);
    read.release();
    await until(() => expect(app.db.getChannels()).not.toContain(before));
    await app.ready(list);
    await stack.sql(`insert into secrets values (3, $1, 'bo')`, [bo.id]);
    await until(() => expect(list.current.data).toMatchObject([{ id: 3 }]));
    expect(list.history.flat().filter((row) => row?.note === 'ada')).toEqual([]);
  });

  test('a channel that an expired token closed comes back with a new one', async () => {
    let token = stack.tokenFor({ role: 'authenticated' }, { expiresIn: 2 });
    const app = open(host, { clientOptions: { accessToken: async () => token } });
    const list = await app.live(tasks);
    token = stack.tokenFor({ role: 'authenticated' });
    await until(() => expect(list.current.liveError?.message).toMatch(/expired/));
    await stack.sql('insert into tasks (id) values (3)');
    await agrees(list, tasks);
    await tick();
    expect(list.current.liveStatus).toBe('live');
  }, 15_000);

  test('when one of two channels on a table closes, the other takes over', async () => {
    const app = open(host);
    const other = stack.client();
    const list = app.query(tasks);
    const subscribeWith = (db) =>
      app.ready(app.mount((hooks) => hooks.useSubscription(db, 'x', { table: 'tasks' }, ['id'])));
    const [first] = [await subscribeWith(other), await subscribeWith(app.db)];
    await stack.sql('insert into tasks (id) values (3)');
    await agrees(list, tasks);
    first.unmount();
    await until(() => expect(other.getChannels()).toEqual([]));
    await stack.sql('insert into tasks (id) values (4)');
    await agrees(list, tasks);
  });
});
