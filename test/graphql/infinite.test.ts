import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { isGraphQL, nodes, useGraphQLDesk } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { stack, open } = useGraphQLDesk();

const PAGES = `query ($first: Int, $after: Cursor, $last: Int, $before: Cursor, $order: [ticketsOrderBy!]) {
  list: ticketsCollection(first: $first, after: $after, last: $last, before: $before, orderBy: $order) {
    totalCount
    edges { node { id title } }
    pageInfo { hasNextPage endCursor hasPreviousPage startCursor }
  }
}`;
const ids = (probe) => nodes(probe.current.data.list).map(({ id }) => id);

describe.each(hosts)('$name, on the stand-in for pg_graphql', (host) => {
  async function scroll(variables, size = 1, options) {
    const app = open(host, options);
    const probe = app.infinite(PAGES, variables);
    await app.idle();
    const more = async () => {
      const came = await probe.current.loadMore();
      await app.idle();
      return came;
    };
    for (let i = 1; i < size; i++) await more();
    app.net.reset();
    return { app, probe, more };
  }

  test.each([
    [{ first: 2 }, [1, 2], [1, 2, 3, 4]],
    [{ last: 2 }, [5, 6], [3, 4, 5, 6]],
  ])('%j loads a page with each request, until loadMore is undefined', async (variables, one, two) => {
    const { app, probe, more } = await scroll(variables, 1, { strict: true });
    const { loadMore } = probe.current;
    expect(ids(probe)).toEqual(one);
    expect(await more()).toBe(true);
    expect(ids(probe)).toEqual(two);
    expect(probe.current.loadMore).toBe(loadMore);
    await more();
    // The joined pages, `pageInfo` included, are what one big page would be.
    await app.agrees(probe, PAGES);
    expect(probe.current).toMatchObject({ size: 3, loadMore: undefined });
    expect(await loadMore()).toBe(false);
    expect(app.asked()).toHaveLength(2);
  });

  test('calls made while a page loads ask for that same page', async () => {
    const { app, probe } = await scroll({ first: 2 });
    const held = app.net.hold(isGraphQL);
    const calls = [probe.current.loadMore(), probe.current.loadMore()];
    await held.reached;
    calls.push(probe.current.loadMore());
    held.release();
    expect(await Promise.all(calls)).toEqual([true, true, true]);
    await app.idle();
    expect(ids(probe)).toEqual([1, 2, 3, 4]);
    expect(app.asked()).toHaveLength(1);
  });

  test('after writes, no row is repeated or missing', async () => {
    const { app, probe, more } = await scroll({ first: 2 }, 2);
    await app.mutation('useInsertMutation', 'tickets')([{ id: 0 }]);
    await app.idle();
    expect(ids(probe)).toEqual([0, 1, 2, 3]);
    expect(probe.current.data.list.totalCount).toBe(7);
    expect(app.asked()).toHaveLength(2);
    await app.graphqlMutation(
      'mutation { deleteFromticketsCollection(filter: { id: { in: [1, 2] } }, atMost: 2) { affectedCount } }',
    )();
    await app.idle();
    expect(ids(probe)).toEqual([0, 3, 4, 5]);
    await more();
    await app.agrees(probe, PAGES);
  });

  test('a list that shrinks ends sooner', async () => {
    const { app, probe } = await scroll({ last: 2 }, 3);
    await app.mutation('useDeleteManyMutation', 'tickets')([{ id: 2 }, { id: 4 }, { id: 6 }]);
    await app.idle();
    expect(ids(probe)).toEqual([1, 3, 5]);
    expect(probe.current).toMatchObject({ size: 2, loadMore: undefined });
  });

  test('a write while a page loads reaches the earlier pages too', async () => {
    const { app, probe } = await scroll({ first: 2 });
    const held = app.net.hold(isGraphQL);
    const loading = probe.current.loadMore();
    await held.reached;
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    held.release();
    expect(await loading).toBe(true);
    await app.idle();
    expect(ids(probe)).toEqual([2, 3, 4, 5]);
  });

  test('loadMore during a refetch waits its turn', async () => {
    const { app, probe } = await scroll({ first: 2 });
    const held = app.net.hold(isGraphQL);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await held.reached;
    const loading = probe.current.loadMore();
    await app.idle();
    expect(app.asked()).toHaveLength(1);
    held.release();
    await loading;
    await app.idle();
    expect(ids(probe)).toEqual([2, 3, 4, 5]);
  });

  test('a row that someone else moved past the cursor appears once', async () => {
    const order = [{ priority: 'AscNullsLast' }];
    const { app, probe, more } = await scroll({ first: 2, order });
    await stack.sql('update tickets set priority = 3 where id = 1');
    await more();
    await app.agrees(probe, PAGES, { first: 4, order });
  });

  test('a page that fails keeps the rows, and can be asked for again', async () => {
    const { app, probe, more } = await scroll({ first: 2 });
    app.net.lose(isGraphQL);
    expect(await more()).toBe(false);
    expect(probe.current.error).toMatchObject({ status: 0 });
    expect(ids(probe)).toEqual([1, 2]);
    expect(await more()).toBe(true);
    expect(ids(probe)).toEqual([1, 2, 3, 4]);
    expect(probe.current.error).toBeFalsy();
  });

  test('a collection under a row is paged, through aliases and fragments', async () => {
    const app = open(host);
    const query = `query ($id: Int!, $at: Cursor) {
      t: ticketsByPk(id: $id) { title c: commentsCollection(first: 1, after: $at) { ...Page } }
    }
    fragment Page on commentsConnection { e: edges { n: node { id } } p: pageInfo { more: hasNextPage at: endCursor } }`;
    const probe = app.mount((hooks, id) => hooks.useGraphQLInfiniteQuery(app.db, query, { id }), 1);
    await app.idle();
    await probe.current.loadMore();
    await app.idle();
    expect(probe.current.data.t).toMatchObject({
      title: 'apple pie',
      c: { e: [{ n: { id: 1 } }, { n: { id: 2 } }] },
    });
    probe.rerender(404);
    await app.idle();
    expect(probe.current).toMatchObject({ data: { t: null }, size: 1, loadMore: undefined });
  });
});
