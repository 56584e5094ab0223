import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { byId, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({
  sql: `create function by_offset(v_limit int, v_offset int) returns setof tickets language sql stable as
      $$ select * from tickets order by id limit v_limit offset v_offset $$;
    create function by_cursor(v_limit int, v_code text default null, v_id int default null) returns setof tickets language sql stable as
      $$ select * from tickets where code is not null and (v_id is null or (code, id) > (v_code, v_id)) order by code, id limit v_limit $$;
    create table big (id int8 primary key);
    insert into big select 9007199254740990 + n from generate_series(0, 5) n;`,
});
const { stack } = desk;
const more = (last) => stack.sql(`insert into tickets (id) select generate_series(7, ${last})`);
const upTo = (last, first = 1) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

async function toEnd(app, probe) {
  for (await app.idle(); probe.current.loadMore; await app.idle())
    expect(await probe.current.loadMore()).toBe(true);
  return probe.current.data;
}

const SCROLLS = [
  [
    'by offset',
    (hooks, query, size, options) =>
      hooks.useOffsetInfiniteScrollQuery(() => query, { pageSize: size, ...options }),
  ],
  [
    'by cursor',
    (hooks, query, size, options) => hooks.useCursorInfiniteScrollQuery(query.limit(size), options),
  ],
];

describe.each(hosts)('$name', (host) => {
  describe.each(SCROLLS)('infinite scroll %s', (_, scroll) => {
    const mount = (app, size, build = byId) => app.mount((hooks) => scroll(hooks, build(app.db), size));

    test('it loads a page a request, keeps the count, and stops exactly at the end', async () => {
      const app = desk.open(host);
      const list = mount(app, 2, (db) => tickets(db, 'id', { count: 'exact' }).order('id'));
      await app.idle();
      const { loadMore } = list.current;
      void loadMore();
      void loadMore();
      await app.idle();
      expect([idsOf(list.current.data), list.current.count, list.current.loadMore]).toEqual([
        [1, 2, 3, 4],
        6,
        loadMore,
      ]);
      expect([idsOf(await toEnd(app, list)), list.current.count]).toEqual([upTo(6), 6]);
      expect(app.net.reads()).toHaveLength(3);
    });

    test('an edit within 50 loaded pages refetches none, and a delete reads only the tail', async () => {
      await more(200);
      const app = desk.open(host);
      const list = mount(app, 2);
      await app.idle();
      await list.current.setSize(50);
      await app.loaded();
      const before = list.current.data;
      await app.mutation('useUpdateMutation', 'tickets')({ id: 51, title: 'new' });
      await app.idle();
      expect(list.current.data.filter((row, i) => row !== before[i])).toEqual([{ id: 51, title: 'new' }]);
      expect(app.net.reads()).toEqual([]);
      await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
      await app.idle();
      expect(idsOf(list.current.data)).toEqual(upTo(101, 2));
      expect(app.net.reads().map((read) => Number(/limit=(\d+)/.exec(read.search)[1]) <= 2)).toEqual([true]);
    });

    test.each([
      ['before the server reads the page', true],
      ['after the server has read it', false],
    ])('no row repeats or goes missing when writes land %s', async (_, before) => {
      await more(12);
      const app = desk.open(host);
      const list = mount(app, 3);
      await app.loaded();
      const page = app.net.hold('read', { before });
      void list.current.loadMore();
      await page.reached;
      await app.mutation('useInsertMutation', 'tickets')([{ id: -1 }, { id: 0 }]);
      await app.mutation('useDeleteMutation', 'tickets')({ id: 2 });
      page.release();
      await app.idle();
      expect(idsOf(list.current.data)).toEqual([-1, 0, 1, 3, 4, 5]);
      expect(idsOf(await toEnd(app, list))).toEqual([-1, 0, 1, ...upTo(12, 3)]);
    });

    test('no row repeats when someone else moves one from a loaded page to a later one', async () => {
      const app = desk.open(host);
      const build = (db) => tickets(db, 'id,priority').order('priority').order('id');
      const list = mount(app, 2, build);
      await app.loaded();
      await stack.sql('update tickets set priority = 4 where id = 1');
      expect(await toEnd(app, list)).toEqual((await build(stack.client())).data);
    });

    test('a failed page keeps the loaded rows, and loadMore tries that page again', async () => {
      const app = desk.open(host);
      const list = mount(app, 2);
      await app.loaded();
      app.net.lose('read');
      expect(await list.current.loadMore()).toBe(false);
      await app.idle();
      expect([idsOf(list.current.data), list.current.error.status]).toEqual([[1, 2], 0]);
      expect(idsOf(await toEnd(app, list))).toEqual(upTo(6));
      expect(list.current.error).toBeFalsy();
    });

    test('a refetch reads every loaded page again', async () => {
      const app = desk.open(host);
      const list = mount(app, 2);
      await toEnd(app, list);
      await stack.sql("update tickets set title = 'theirs' where id in (1, 6)");
      await host.refetch(list.current);
      await app.idle();
      expect(list.current.data).toEqual((await byId(stack.client())).data);
    });
  });

  test.each([
    [
      ['title', true],
      ['id', false],
    ],
    [
      ['code', false],
      ['created_at', true],
      ['id', true],
    ],
    [
      ['code', true, true],
      ['priority', false, false],
      ['id', true],
    ],
    [
      ['created_at', false],
      ['id', false],
    ],
    [
      ['meta->>color', true],
      ['labels', false],
      ['id', true],
    ],
  ])('a cursor pages by %j then %j through ties, nulls, microseconds and odd text', async (...terms) => {
    const words = ['a,b', 'say "hi"', '(x)', 'back\\slash', '', ' pad', 'null', '{y}', 'a&b+c'];
    const rows = upTo(40, 7).map((id) => ({
      id,
      title: words[id % words.length],
      code: id % 4 ? words[id % 3] : null,
      priority: id % 3 ? id % 2 : null,
      labels: [words[id % 2]],
      created_at: `2026-01-01T10:00:00.00000${id % 5}Z`,
    }));
    await stack.client().from('tickets').insert(rows);
    const build = (db) =>
      terms.reduce(
        (query, [name, ascending, nullsFirst]) => query.order(name, { ascending, nullsFirst }),
        tickets(db, 'id,title,code,priority,created_at,labels,meta'),
      );
    const app = desk.open(host);
    const list = app.mount((hooks) =>
      hooks.useCursorInfiniteScrollQuery(() => build(app.db).limit(3), {
        orderBy: terms[0][0],
        uqOrderBy: 'id',
      }),
    );
    expect(await toEnd(app, list)).toEqual((await build(stack.client())).data);
  });

  test('a cursor stops at `until`', async () => {
    const app = desk.open(host);
    const list = app.mount((hooks) =>
      hooks.useCursorInfiniteScrollQuery(byId(app.db).limit(1), { path: 'id', until: '3' }, {}),
    );
    expect(idsOf(await toEnd(app, list))).toEqual([1, 2, 3]);
  });

  test('a cursor pages past 2^53 by a column that is selected as text', async () => {
    const app = desk.open(host);
    const list = app.mount((hooks) =>
      hooks.useCursorInfiniteScrollQuery(app.db.from('big').select('id::text').order('id').limit(2)),
    );
    expect(new Set(idsOf(await toEnd(app, list))).size).toBe(6);
  });

  test.each([
    [(db) => tickets(db).limit(2), {}, /Add \.order\('id'\)/],
    [(db) => byId(db), {}, /Add \.limit/],
    [(db) => tickets(db).order('due').order('id').limit(2), {}, /"due" in the select/],
    [(db) => tickets(db).order('title').limit(2), { uqOrderBy: 'id' }, /Add \.order\('id'\)/],
    [(db) => tickets(db, 'id,done').order('done').limit(2), {}, /unique column/],
    [(db) => db.from('big').select('id').order('id').limit(3), {}, /id::text/],
  ])(
    'an order that can not page safely gets an error that says what to add (%#)',
    async (build, options, message) => {
      const app = desk.open(host);
      const list = app.mount((hooks) => hooks.useCursorInfiniteScrollQuery(build(app.db), options));
      await app.idle();
      expect(list.current.error.message).toMatch(message);
      expect(list.current.loadMore).toBeUndefined();
    },
  );

  test.each([false, true])('rpcArgs pushes paging into a function (get: %s)', async (get) => {
    const app = desk.open(host);
    const offset = app.mount((hooks) =>
      hooks.useOffsetInfiniteScrollQuery(() => app.db.rpc('by_offset', {}, { get }).select('id'), {
        pageSize: 4,
        rpcArgs: { limit: 'v_limit', offset: 'v_offset' },
      }),
    );
    const cursor = app.mount((hooks) =>
      hooks.useCursorInfiniteScrollQuery(app.db.rpc('by_cursor', { v_limit: 2 }, { get }).select('id,code'), {
        orderBy: 'code',
        uqOrderBy: 'id',
        rpcArgs: { orderBy: 'v_code', uqOrderBy: 'v_id' },
      }),
    );
    expect(idsOf(await toEnd(app, offset))).toEqual(upTo(6));
    expect(idsOf(await toEnd(app, cursor))).toEqual([1, 3, 2, 6, 4]);
  });

  test('pagination steps, jumps without loading the pages between, and keeps its callbacks', async () => {
    await more(20);
    const app = desk.open(host);
    const pager = app.mount((hooks, min = 0) =>
      hooks.useInfiniteOffsetPaginationQuery(
        tickets(app.db, 'id', { count: 'exact' }).gt('id', min).order('id'),
        { pageSize: 3 },
      ),
    );
    await app.loaded();
    const { nextPage, setPage } = pager.current;
    expect([idsOf(pager.current.currentPage), pager.current.count, pager.current.previousPage]).toEqual([
      [1, 2, 3],
      20,
      undefined,
    ]);
    setPage(6);
    await app.idle();
    expect([idsOf(pager.current.currentPage), pager.current.pageIndex, pager.current.nextPage]).toEqual([
      [19, 20],
      6,
      undefined,
    ]);
    expect(app.net.reads().map((read) => /offset=.*/.exec(read.search)[0])).toEqual(['offset=18&limit=4']);
    pager.current.previousPage();
    await app.idle();
    expect([idsOf(pager.current.currentPage), pager.current.nextPage, pager.current.setPage]).toEqual([
      [16, 17, 18],
      nextPage,
      setPage,
    ]);

    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.idle();
    expect([pager.current.pages.map(idsOf), pager.current.count]).toEqual([
      [[2, 3, 4], [], [], [], [], [17, 18, 19], [20]],
      19,
    ]);
    setPage(50);
    await app.idle();
    expect([pager.current.currentPage, pager.current.error ?? null]).toEqual([[], null]);
    pager.rerender(10);
    await app.idle();
    expect([pager.current.pageIndex, idsOf(pager.current.currentPage)]).toEqual([0, [11, 12, 13]]);
  });

  test('useOffsetInfiniteQuery gives pages by size, and moves rows across their borders', async () => {
    const app = desk.open(host);
    const list = app.mount((hooks) => hooks.useOffsetInfiniteQuery(byId(app.db), { pageSize: 2 }));
    await app.idle();
    await list.current.setSize((size) => size + 1);
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ id: 0 });
    await app.idle();
    expect([list.current.data.map(idsOf), list.current.size, app.net.reads()]).toEqual([
      [
        [0, 1],
        [2, 3],
      ],
      2,
      [],
    ]);
    await list.current.setSize(1);
    await app.idle();
    expect(list.current.data.map(idsOf)).toEqual([[0, 1]]);
  });

  test('a paging hook with no query is idle', async () => {
    const app = desk.open(host);
    const list = app.mount((hooks) => hooks.useOffsetInfiniteScrollQuery(null));
    await app.idle();
    expect([list.current.data, list.current.loadMore, app.net.log]).toEqual([undefined, undefined, []]);
  });
});
