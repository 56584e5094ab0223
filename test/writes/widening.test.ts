// What the cache adds to a write's select.

import { describe, expect, test } from 'vitest';
import { byId, tickets } from '../support/desk';
import { modes, useShop } from './shop';

const desk = useShop();
const { stack } = desk;

/** Makes a write, and gives the size of its reply. */
async function replyBytes(app, write) {
  let bytes;
  app.net.once('write', async (send) => {
    const response = await send();
    bytes = (await response.clone().text()).length;
    return response;
  });
  await write();
  return bytes;
}

const selectOf = ({ search }) => /select=([^&]*)/.exec(search)[1];

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  const open = () => desk.open(host, { provider: withSchema && { schema: desk.schema } });
  const bigTicket = () =>
    stack.sql(`insert into comments (ticket_id, body) select 1, repeat('x', 100) from generate_series(1, 900);
      update tickets set meta = to_jsonb(repeat('x', 100000)) where id = 1;`);

  test.each([
    ['another ticket with its comments', (db) => tickets(db, '*,comments(*)').eq('id', 2).single()],
    [
      'every ticket with its comments',
      (db) =>
        tickets(db, 'id,done,comments(id,body)').order('id').order('id', { referencedTable: 'comments' }),
    ],
    [
      'the first comment of each',
      (db) =>
        tickets(db, 'id,comments(body)')
          .order('id')
          .order('id', { referencedTable: 'comments' })
          .limit(1, { referencedTable: 'comments' }),
    ],
    [
      'a list within a parent',
      (db) =>
        tickets(db, 'id,people(tickets(id,comments(body)))')
          .eq('owner_id', 1)
          .order('id')
          .order('id', { referencedTable: 'people.tickets' })
          .order('id', { referencedTable: 'people.tickets.comments' }),
    ],
    [
      "another ticket as a comment's parent",
      (db) => db.from('comments').select('id,tickets(id,meta)').eq('id', 3),
    ],
    ['tickets that have comments', (db) => tickets(db, 'id,comments!inner()').order('id')],
  ])("a ticket's reply stays small while %s is cached", async (_, build) => {
    await bigTicket();
    const app = open();
    app.watch(build);
    await app.loaded();
    const update = app.mutation('useUpdateMutation', 'tickets');
    expect(await replyBytes(app, () => update({ id: 1, done: true }))).toBeLessThan(1000);
    await app.fresh();
  });

  test("a comment's reply leaves out its ticket's other comments", async () => {
    await bigTicket();
    const app = open();
    app.watch((db) =>
      db
        .from('comments')
        .select('id,tickets(id,comments(id))')
        .gt('id', 1897)
        .order('id')
        .order('id', { referencedTable: 'tickets.comments' }),
    );
    await app.loaded();
    const insert = app.mutation('useInsertMutation', 'comments');
    expect(await replyBytes(app, () => insert({ ticket_id: 1, body: 'new' }))).toBeLessThan(1000);
    await app.fresh();
  });

  test("a new row's reply leaves out a function's long list", async () => {
    await stack.sql("insert into lines (note) values ('old')");
    const app = open();
    app.watch((db) => db.from('lines').select('id,related(id,name)').order('id'));
    await app.loaded();
    const insert = app.mutation('useInsertMutation', 'lines');
    expect(await replyBytes(app, () => insert({ note: 'new' }))).toBeLessThan(1000);
    await app.fresh();
  });

  test('a query that nobody watches adds nothing large, and is right when it is next shown', async () => {
    await bigTicket();
    const app = open();
    const build = (db) => tickets(db, '*,people(*)').order('id');
    const list = app.query(build);
    await app.loaded();
    list.unmount();
    const update = app.mutation('useUpdateMutation', 'tickets');
    expect(await replyBytes(app, () => update({ id: 1, done: true }))).toBeLessThan(1000);
    app.watch(build);
    await app.fresh();
  });

  test.each([undefined, 'id,title', '*', 'name:title,is_urgent'])(
    'no column is asked for twice, with the select %s',
    async (select) => {
      const app = open();
      app.watch((db) => tickets(db, '*').order('id'));
      app.watch((db) => tickets(db, 'id,title,priority,is_urgent').order('id'));
      await app.loaded();
      await app.mutation('useUpdateMutation', 'tickets', ['id'], select)({ id: 1, priority: 5 });
      await app.fresh();
      const items = selectOf(app.net.writes()[0]).split(',');
      expect(items.map((item) => item.split(':').at(-1))).toEqual(['*', 'is_urgent']);
      expect(app.net.reads()).toEqual([]);
    },
  );

  test('an empty inner embed costs no second request', async () => {
    const app = open();
    app.watch((db) => tickets(db, 'id,people!inner()').order('id'));
    await app.loaded();
    const update = app.mutation('useUpdateMutation', 'tickets');
    await update({ id: 1, owner_id: null });
    await update({ id: 5, owner_id: 2 });
    await app.fresh();
    expect(app.net.writes()).toHaveLength(2);
  });

  test('what was refused once is not asked for again, and the rest still is', async () => {
    const app = open();
    app.watch((db) => tickets(db, 'id,code::int').eq('state', 'active').order('id'));
    app.watch(byId);
    await app.loaded();
    const insert = app.mutation('useInsertMutation', 'tickets');
    await insert({ code: 'no number' });
    await app.fresh();
    app.net.reset();
    await insert({ code: 'none again' });
    await app.fresh();
    expect([app.net.writes().length, app.net.reads()]).toEqual([1, []]);
  });

  test('a table that may not be read is asked for its rows only once', async () => {
    const app = open();
    const insert = app.mutation('useInsertMutation', 'letters');
    await insert({ body: 'a' });
    await insert({ body: 'b' });
    expect(app.net.writes()).toHaveLength(3);
    expect(await stack.sql('select body from letters order by id')).toEqual([{ body: 'a' }, { body: 'b' }]);
  });
});
