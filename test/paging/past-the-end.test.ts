import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk();

describe.each(hosts)('$name', (host) => {
  describe.each([undefined, 'exact'])('with count: %s', (count) => {
    /** Mounts numbered pages over the six tickets, and goes to one. */
    async function openAt(index, pageSize) {
      const app = desk.open(host);
      const pager = app.mount((hooks) =>
        hooks.useInfiniteOffsetPaginationQuery(tickets(app.db, 'id', { count }).order('id'), { pageSize }),
      );
      await app.idle();
      pager.current.setPage(index);
      await app.idle();
      const shown = async () => {
        await app.idle();
        return [pager.current.pageIndex, idsOf(pager.current.currentPage), !!pager.current.nextPage];
      };
      return { app, pager, shown };
    }

    test('deleting the only row of the last page shows the page before', async () => {
      const { app, shown } = await openAt(1, 5);
      await app.mutation('useDeleteMutation', 'tickets')({ id: 6 });
      expect(await shown()).toEqual([0, [1, 2, 3, 4, 5], false]);
    });

    test('a refetch that finds several pages gone shows the last one left, though it was never loaded', async () => {
      const { pager, shown } = await openAt(5, 1);
      await desk.stack.sql('delete from tickets where id > 3');
      await host.refetch(pager.current);
      await expect.poll(shown).toEqual([2, [3], false]);
    });

    test('nextPage comes back from a page that someone else has emptied', async () => {
      const { pager, shown } = await openAt(0, 5);
      await desk.stack.sql('delete from tickets where id = 6');
      pager.current.nextPage();
      expect(await shown()).toEqual([0, [1, 2, 3, 4, 5], false]);
    });

    test('an empty list stays on its first page', async () => {
      const { app, shown } = await openAt(1, 5);
      await app.mutation('useDeleteManyMutation', 'tickets')([1, 2, 3, 4, 5, 6].map((id) => ({ id })));
      expect(await shown()).toEqual([0, [], false]);
    });

    test('a page that setPage chose stays, though it is past the end', async () => {
      const { shown } = await openAt(9, 5);
      expect(await shown()).toEqual([9, [], false]);
    });
  });
});
