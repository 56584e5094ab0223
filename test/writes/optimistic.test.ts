import { hosts } from '../support/app';
import { isPending } from 'supafresh';
import { describe, expect, test } from 'vitest';
import { byId, headCount, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({ sql: "alter table tickets add check (title <> 'refused');" });
const optimistic = (app, hook, table = 'tickets', keys = ['id']) =>
  app.mutation(hook, table, keys, null, { optimistic: true });

/** Starts a write whose request waits until `finish` is called. */
async function held(app, send, input, options = { before: true }) {
  const gate = app.net.hold('write', options);
  const outcome = send(input).then(
    () => 'done',
    (error) => error.code,
  );
  await gate.reached;
  await app.idle();
  return async () => {
    gate.release();
    const result = await outcome;
    await app.idle();
    return result;
  };
}

describe.each(
  hosts.flatMap((host) => [true, false].map((withSchema) => ({ host, name: host.name, withSchema }))),
)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  const open = () => desk.open(host, { provider: withSchema && { schema: desk.schema } });

  test('a number in written JSON shows and filters as text before the reply', async () => {
    const app = open();
    const weights = (db) => tickets(db, 'id,meta->>weight').order('id');
    const all = app.watch(weights);
    const some = app.watch((db) => weights(db).eq('meta->>weight', '12'));
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useUpdateMutation'), { id: 6, meta: { weight: 7 } });
    expect([all.current.data[5].weight, some.current.data]).toEqual(['7', []]);
    await finish();
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('an update shows in lists, counts, pages and embeds before its reply, and only its row is pending', async () => {
    const app = open();
    const list = app.watch((db) => tickets(db, 'id,title,done').order('id'));
    const count = app.watch((db) => headCount(db).eq('done', true));
    const done = app.watch((db) => byId(db).eq('done', true));
    const embed = app.watch((db) => db.from('comments').select('id,tickets(id,title)').order('id'));
    const pages = app.mount((hooks) => hooks.useOffsetInfiniteScrollQuery(byId(app.db), { pageSize: 2 }));
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useUpdateMutation'), { id: 1, title: 'new', done: true });

    expect(list.current.data.map(isPending)).toEqual([true, false, false, false, false, false]);
    expect([count.current.count, idsOf(done.current.data)]).toEqual([3, [1, 2, 5]]);
    expect([embed.current.data[0].tickets.title, pages.current.data[0].title]).toEqual(['new', 'new']);
    await finish();
    await app.fresh();
    expect(list.current.data.some(isPending)).toBe(false);
    expect(app.net.reads()).toEqual([]);
  });

  test("an insert with no id gets a temporary one, then becomes the server's row with no duplicate", async () => {
    const app = open();
    const list = app.watch((db) =>
      tickets(db, 'id,title,comments(id),owner:people(id,name)').order('created_at', { ascending: false }),
    );
    const count = app.watch(headCount);
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useInsertMutation'), { title: 'fresh', owner_id: 2 });
    expect(list.current.data[0]).toEqual({
      id: expect.any(Number),
      title: 'fresh',
      comments: [],
      owner: { id: 2, name: 'bo' },
    });
    expect([isPending(list.current.data[0]), count.current.count]).toEqual([true, 7]);
    const from = list.history.length - 1;
    await finish();
    await app.fresh();
    expect(list.current.data[0].id).toBe(1000);
    for (const rows of list.history.slice(from))
      expect(rows.filter((row) => row.title === 'fresh')).toHaveLength(1);
  });

  test("a child's insert shows under its parent and in its count, and never flickers", async () => {
    const app = open();
    const detail = app.watch((db) =>
      tickets(db, 'id,comments(id,body)').eq('id', 2).order('id', { referencedTable: 'comments' }).single(),
    );
    const counts = app.watch((db) => tickets(db, 'id,comments(count)').order('id').limit(2));
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useInsertMutation', 'comments'), {
      ticket_id: 2,
      body: 'mine',
    });
    expect(counts.current.data.map((row) => row.comments[0].count)).toEqual([2, 2]);
    const from = detail.history.length - 1;
    await finish();
    await app.fresh();
    for (const { comments } of detail.history.slice(from))
      expect(comments.map((row) => row.body)).toEqual(['third', 'mine']);
  });

  test('a changed foreign key swaps the embed at once', async () => {
    const app = open();
    const list = app.watch((db) => tickets(db, 'id,owner:people(id,name)').order('id'));
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useUpdateMutation'), { id: 1, owner_id: 3 });
    expect(list.current.data[0].owner).toEqual({ id: 3, name: 'Émile' });
    await finish();
    await app.fresh();
  });

  test.each([
    ['useDeleteMutation', { id: 6 }, [1, 2, 3, 4, 5]],
    ['useDeleteManyMutation', [{ id: 5 }, { id: 6 }], [1, 2, 3, 4]],
    [
      'useUpsertMutation',
      [
        { id: 6, title: 'a' },
        { id: 7, title: 'b' },
      ],
      [1, 2, 3, 4, 5, 6, 7],
    ],
    [
      'useUpdateManyMutation',
      [
        { id: 1, title: 'a' },
        { id: 2, title: 'b' },
      ],
      [1, 2, 3, 4, 5, 6],
    ],
  ])('%s shows at once what the server will', async (hook, input, ids) => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const finish = await held(app, optimistic(app, hook), input);
    const shown = list.current.data;
    expect(idsOf(shown)).toEqual(ids);
    await finish();
    await app.fresh();
    expect(list.current.data).toEqual(shown);
  });

  test('overlapping writes each roll back alone, on one row too', async () => {
    const app = open();
    const list = app.watch((db) => tickets(db, 'id,title,priority').order('id').limit(2));
    await app.loaded();
    const update = optimistic(app, 'useUpdateMutation');
    const refuse = await held(app, update, { id: 1, title: 'refused' });
    const accept = await held(app, update, { id: 2, title: 'accepted' });
    const gate = app.net.hold('write', { before: true });
    const queued = update({ id: 1, priority: 9 });
    await app.idle();
    expect(list.current.data[0]).toEqual({ id: 1, title: 'refused', priority: 9 });

    expect(await refuse()).toBe('23514');
    expect(list.current.data).toEqual([
      { id: 1, title: 'apple pie', priority: 9 },
      { id: 2, title: 'accepted', priority: 2 },
    ]);
    gate.release();
    await Promise.all([queued, accept()]);
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test("a refetch in between keeps the pending write, and shows other people's", async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useUpdateMutation'), { id: 1, title: 'refused' });
    await desk.stack.sql("update tickets set title = 'theirs' where id = 2");
    await host.refetch(list.current);
    const late = app.watch((db) => tickets(db).eq('id', 1).single());
    await app.idle();
    expect(list.current.data.slice(0, 2).map((row) => row.title)).toEqual(['refused', 'theirs']);
    expect(late.current.data.title).toBe('refused');
    await finish();
    await app.fresh();
  });

  test('a refetch that already holds the inserted row shows it once', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const finish = await held(
      app,
      optimistic(app, 'useInsertMutation'),
      { title: 'apple pie' },
      { before: false },
    );
    expect(list.current.data).toHaveLength(7);
    await host.refetch(list.current);
    await app.idle();
    expect(idsOf(list.current.data)).toEqual([1, 2, 3, 4, 5, 6, 1000]);
    await finish();
    await app.fresh();
  });

  test("writes that name a temporary id wait for the server's", async () => {
    const app = open();
    const list = app.watch((db) => tickets(db, 'id,title,comments(body)').order('id'));
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useInsertMutation'), { title: 'draft' });
    const { id } = list.current.data.at(-1);
    const later = [
      optimistic(app, 'useUpdateMutation')({ id, title: 'final' }),
      optimistic(app, 'useInsertMutation', 'comments')({ ticket_id: id, body: 'hi' }),
    ];
    await app.idle();
    expect(list.current.data.at(-1)).toEqual({ id, title: 'final', comments: [{ body: 'hi' }] });
    await finish();
    await Promise.all(later);
    await app.fresh();
    expect(list.current.data.at(-1)).toEqual({ id: 1000, title: 'final', comments: [{ body: 'hi' }] });
  });

  test('a write that names the temporary id of a failed insert fails unsent', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const finish = await held(app, optimistic(app, 'useInsertMutation'), { title: 'refused' });
    const later = expect(
      optimistic(app, 'useDeleteMutation')({ id: list.current.data.at(-1).id }),
    ).rejects.toThrow(/insert failed/);
    await finish();
    await later;
    await app.fresh();
    expect(app.net.writes()).toHaveLength(1);
  });
});
