// Loading one more page reads and rebuilds only the end of the list.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({
  seed: 'insert into tickets (id) select generate_series(7, 20); update tickets set priority = id * 10;',
});
const { stack } = desk;
const query = (db) => tickets(db, 'id,priority', { count: 'exact' }).order('priority').order('id');

const scrolls = {
  offset: (hooks, db) => hooks.useOffsetInfiniteScrollQuery(query(db), { pageSize: 2 }),
  cursor: (hooks, db) => hooks.useCursorInfiniteScrollQuery(query(db).limit(2)),
};

describe.each(hosts)('$name', (host) => {
  describe.each(Object.keys(scrolls))('by %s', (kind) => {
    async function openFivePages() {
      const app = desk.open(host);
      const list = app.mount((hooks) => scrolls[kind](hooks, app.db));
      async function loadMore() {
        await list.current.loadMore();
        await app.idle();
      }
      await app.idle();
      while (list.current.size < 5) await loadMore();
      app.net.reset();
      return { app, list, loadMore };
    }
    const firstIds = async (count) => idsOf((await query(stack.client()).limit(count)).data);

    test('a new page takes one read, brings the count up to date, and leaves earlier rows identical', async () => {
      const { app, list, loadMore } = await openFivePages();
      const before = list.current.data;
      await stack.sql('insert into tickets (id, priority) values (21, 999)');
      await loadMore();
      expect([idsOf(list.current.data), list.current.count]).toEqual([await firstIds(12), 21]);
      expect(before.filter((row, i) => row !== list.current.data[i])).toEqual([]);
      expect(app.net.reads()).toHaveLength(1);
    });

    test('a row that someone else moves from the first page to the next one is shown once', async () => {
      const { list, loadMore } = await openFivePages();
      // Another takes its place, so that no position shifts.
      await stack.sql('update tickets set priority = case id when 1 then 115 else 5 end where id in (1, 20)');
      await loadMore();
      expect(idsOf(list.current.data)).toEqual(await firstIds(12));
      await loadMore();
      expect(idsOf(list.current.data)).toEqual(await firstIds(14));
    });

    test('so is one that came to an earlier page by a patch', async () => {
      const { app, list, loadMore } = await openFivePages();
      await app.mutation('useUpdateMutation', 'tickets')({ id: 19, priority: 35 });
      await app.idle();
      await stack.sql(
        'update tickets set priority = case id when 19 then 105 else 5 end where id in (19, 20)',
      );
      await loadMore();
      expect(idsOf(list.current.data)).toEqual(await firstIds(12));
    });
  });
});
