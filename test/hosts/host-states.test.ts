// Queries and writes in the states that hosts put them in: failed, disabled, waiting or restored.

import { hosts, tick } from '../support/app';
import { dehydrate, hydrate, keepPreviousData, QueryClient } from '@tanstack/react-query';
import { describe, expect, test } from 'vitest';
import { byId, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({
  schemas: ['public', 'other'],
  sql: `create schema other;
    create table other.tags (id int primary key);
    create function first() returns text language sql as $$ select 'first' $$;
    create function second() returns text language sql as $$ select 'second' $$;`,
  seed: 'truncate other.tags; insert into other.tags values (1);',
});
const [tanstack] = hosts;

describe.each(hosts)('$name', (host) => {
  test('a query that failed while it was unproven is read again when it next mounts', async () => {
    const app = desk.open(host);
    const build = (db) => byId(db).limit(2);
    const probe = app.query(build);
    await app.loaded();
    app.net.lose('read');
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.idle();
    expect(probe.current.error).toBeTruthy();
    probe.unmount();
    app.watch(build);
    await tick(50);
    await app.fresh();
  });

  test('an optimistic write does not bring back a single row that has gone', async () => {
    const app = desk.open(host);
    const probe = app.query((db) => tickets(db).eq('id', 1).single());
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.idle();
    probe.history.length = 0;
    const update = app.mutation('useUpdateMutation', 'tickets', ['id'], null, { optimistic: true });
    await expect(update({ id: 1, title: 'late' })).rejects.toMatchObject({ code: 'PGRST116' });
    await app.idle();
    expect(probe.history.filter(Boolean)).toEqual([]);
    expect(probe.current.error).toMatchObject({ code: 'PGRST116' });
  });

  test('a write goes where it was aimed, though its hook has moved on', async () => {
    const app = desk.open(host);
    const options = { onMutate: () => tick(20) };
    const probe = app.mount(
      (hooks, { schema, name }) => ({
        remove: hooks.useDeleteMutation(app.db.schema(schema).from('tags'), ['id'], null, options),
        call: hooks.useRpcMutation(app.db, name, options),
      }),
      { schema: 'public', name: 'first' },
    );
    const calls = [host.call(probe.current.remove, { id: 1 }), host.call(probe.current.call, {})];
    await tick();
    probe.rerender({ schema: 'other', name: 'second' });
    expect(await Promise.all(calls)).toEqual([null, 'first']);
    expect(await desk.stack.sql('select id from other.tags')).toEqual([{ id: 1 }]);
  });

  test('the requests of one write are not counted twice in an embedded count', async () => {
    const app = desk.open(host, { provider: { schema: desk.schema } });
    app.watch((db) => tickets(db, 'id,owner_id,people(id,tickets(count))').order('id'));
    await app.loaded();
    const held = app.net.hold(({ search }) => search.includes('id=eq.2'), { before: true });
    const done = app.mutation(
      'useUpdateManyMutation',
      'tickets',
    )([
      { id: 1, owner_id: 3 },
      { id: 2, owner_id: 3, title: 'moved' },
    ]);
    await held.reached;
    await app.idle();
    held.release();
    await done;
    await app.fresh();
  });

  test('a cursor pages a query whose select is not understood', async () => {
    const app = desk.open(host);
    const probe = app.mount((hooks) =>
      hooks.useCursorInfiniteScrollQuery(
        app.db.from('comments').select('id,tickets(meta->tags->0)').order('id').limit(2),
      ),
    );
    await app.idle();
    await probe.current.loadMore();
    await app.mutation('useDeleteMutation', 'comments')({ id: 1 });
    await app.idle();
    expect(idsOf(probe.current.data)).toEqual([2, 3]);
  });
});

describe('TanStack Query alone', () => {
  test("a query's persister can't bring back a row that was deleted before it ran", async () => {
    const stored = await byId(desk.stack.client());
    const app = desk.open(tanstack);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    app.watch(byId, { persister: (read, context, query) => (query.state.data ? read(context) : stored) });
    await app.fresh();
  });

  test('a query function that never asks the engine is not refetched for ever', async () => {
    const stored = await byId(desk.stack.client());
    const app = desk.open(tanstack);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    let calls = 0;
    app.query(byId, { persister: () => (calls++, stored) });
    await app.idle();
    expect(calls).toBe(2);
  });

  test('a streamed reply that a write has overtaken is read again', async () => {
    const server = desk.open(tanstack);
    const held = server.net.hold('read');
    const client = new QueryClient();
    void tanstack.hooks.prefetchQuery(client, byId(server.db));
    await held.reached;
    const app = desk.open(tanstack);
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    hydrate(app.cache, dehydrate(client, { shouldDehydrateQuery: () => true }));
    app.watch(byId);
    held.release();
    await app.fresh();
  });

  test("a server cache's answer is not trusted over an earlier write, however late it is hydrated", async () => {
    const old = await byId(desk.stack.client());
    const app = desk.open(tanstack);
    app.watch(byId);
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    const client = new QueryClient();
    await tanstack.hooks.prefetchQuery(client, byId(app.db), { via: async () => old });
    const state = JSON.parse(JSON.stringify(dehydrate(client)));
    state.queries[0].state.dataUpdatedAt += 60_000;
    hydrate(app.cache, state);
    await app.fresh();
  });

  test('a paged query that is not enabled loads more on request', async () => {
    const app = desk.open(tanstack);
    const probe = app.mount((hooks) =>
      hooks.useOffsetInfiniteScrollQuery(byId(app.db), { pageSize: 2, enabled: false }),
    );
    await probe.current.refetch();
    await app.idle();
    await probe.current.loadMore();
    await app.idle();
    expect(idsOf(probe.current.data)).toEqual([1, 2, 3, 4]);
  });

  test('placeholderData is taken from setQueryDefaults', async () => {
    const app = desk.open(tanstack);
    app.cache.setQueryDefaults(['postgrest'], { placeholderData: keepPreviousData });
    const probe = app.mount((hooks, id) => hooks.useQuery(tickets(app.db).eq('id', id)), 1);
    await app.idle();
    probe.rerender(2);
    expect(idsOf(probe.current.data)).toEqual([1]);
  });
});
