// A reply's JSON hides two things that Postgres tells apart: `2` from `2.00`, and JSON's null from SQL's. A proof must
// not guess at them. A pending write, a cursor and the app's own rows may.

import { hosts } from '../support/app';
import { PostgrestFilter } from 'supafresh';
import { describe, expect, test } from 'vitest';
import { idsOf, useDesk } from '../support/desk';

const desk = useDesk({
  sql: `
    create type amounts as (net numeric(8,2), items int);
    create table cards (id int primary key, title text, meta jsonb, total amounts, extra jsonb);`,
  seed: `
    truncate cards;
    insert into cards select i, 'card', jsonb_build_object('rank', i * 2), row(2.5, i)::amounts
      from generate_series(1, 4) i;
    update cards set extra = 'null' where id = 1;`,
});
const cards = (db, select = '*', options?) => db.from('cards').select(select, options);
const byRank = (db) => cards(db).order('meta->>rank').order('id');

/** What `read` gives while an optimistic write is pending. */
async function whilePending(app, hook, input, read) {
  const send = app.mutation(hook, 'cards', ['id'], null, { optimistic: true });
  await app.loaded();
  const gate = app.net.hold('write', { before: true });
  const done = send(input);
  await gate.reached;
  await app.idle();
  const seen = read();
  gate.release();
  await done;
  await app.fresh();
  return seen;
}

describe.each(hosts.map((host, i) => ({ host, name: host.name, withSchema: !i })))(
  "a number's text on $name, with the schema file: $withSchema",
  ({ host, withSchema }) => {
    const open = () => desk.open(host, { provider: withSchema && { schema: desk.schema } });

    test('a cursor pages by it', async () => {
      const app = open();
      const feed = app.mount((hooks) => hooks.useCursorInfiniteScrollQuery(byRank(app.db).limit(2)));
      await app.idle();
      feed.current.loadMore();
      await app.idle();
      expect(idsOf(feed.current.data)).toEqual([1, 2, 3, 4]);
    });

    test('a pending insert takes its place by it', async () => {
      const app = open();
      const lists = [app.watch(byRank), app.watch((db) => byRank(db).limit(3))];
      const shown = () => lists.map(({ current }) => idsOf(current.data));
      expect(await whilePending(app, 'useInsertMutation', [{ id: 9, meta: { rank: 3 } }], shown)).toEqual([
        [1, 9, 2, 3, 4],
        [1, 9, 2],
      ]);
    });

    test('a pending delete lowers a count that filters by it', async () => {
      const app = open();
      app.watch(byRank);
      const count = app.watch((db) => cards(db, '*', { count: 'exact', head: true }).eq('meta->>rank', 2));
      expect(await whilePending(app, 'useDeleteMutation', { id: 1 }, () => count.current.count)).toBe(0);
    });

    test('a pending fraction, which Postgres may respell, takes no row away', async () => {
      const app = open();
      const list = app.watch((db) => cards(db, 'id,total').eq('total->>net', '2.50').order('id'));
      const edit = { id: 1, total: { net: 2.5, items: 7 } };
      expect(await whilePending(app, 'useUpdateMutation', edit, () => idsOf(list.current.data))).toEqual([
        1, 2, 3, 4,
      ]);
    });

    test('useUpsertItem patches it with no read', async () => {
      const app = open();
      const list = app.query((db) => cards(db, 'id,meta->>rank').order('id'));
      const upsert = app.mount((hooks) => hooks.useUpsertItem({ table: 'cards', primaryKeys: ['id'] }));
      await app.loaded();
      await upsert.current({ id: 1, meta: { rank: 7 } });
      await app.idle();
      expect([list.current.data[0].rank, app.net.reads()]).toEqual(['7', []]);
    });
  },
);

test("PostgrestFilter passes a row that PostgREST returns for a number's text", async () => {
  const query = () => cards(desk.stack.client()).eq('meta->>rank', 2);
  const { data } = await query();
  expect(data.map((row) => PostgrestFilter.fromBuilder(query()).apply(row))).toEqual([true]);
});

describe.each(hosts)("a column's JSON null on $name, with the schema file", (host) => {
  function open() {
    const app = desk.open(host, { provider: { schema: desk.schema } });
    const filters = [
      (query) => query.is('extra', null),
      (query) => query.not('extra', 'is', null),
      (query) => query.neq('extra', '{}'),
      (query) => query.not('extra', 'cs', '{"a":1}'),
      (query) => query.contains('extra', { a: 1 }),
    ];
    const [empty] = filters.map((filter) => app.watch((db) => filter(cards(db)).order('id')));
    return { app, empty };
  }

  test("it is told from SQL's by a write's reply, with no read", async () => {
    const { app } = open();
    const update = app.mutation('useUpdateMutation', 'cards');
    await app.loaded();
    for (const edit of [{ title: 'Edited' }, { extra: null }, { extra: { a: 1 } }]) {
      await update({ id: 1, ...edit });
      await app.fresh();
    }
    expect(app.net.reads()).toEqual([]);
  });

  test("a pending write's null is taken for SQL's", async () => {
    const { app, empty } = open();
    const shown = () => idsOf(empty.current.data);
    expect(await whilePending(app, 'useInsertMutation', [{ id: 9, extra: null }], shown)).toEqual([
      2, 3, 4, 9,
    ]);
    expect(app.net.reads()).toEqual([]);
  });
});
