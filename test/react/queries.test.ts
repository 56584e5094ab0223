import { hosts } from '../support/app';
import { PostgrestClient } from '@supabase/postgrest-js';
import { describe, expect, test } from 'vitest';
import { byId, headCount, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({
  schemas: ['public', 'billing'],
  sql: `create schema billing; create table billing.tickets (id int primary key, title text);
    create table counters (id int primary key, count int);
    create table posts (id int primary key, author int references people);
    create function close_ticket(ticket int) returns void language sql as $$ update tickets set state = 'closed' where id = ticket $$;`,
  seed: `truncate billing.tickets, counters; insert into billing.tickets values (1, 'invoice');
    insert into counters values (1, 5); insert into posts values (1, 1), (2, 2);`,
});
const { stack } = desk;

describe.each(hosts)('$name', (host) => {
  test('lists, details, head counts and * all follow an edit with no read', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,done').eq('done', false).order('id'));
    app.watch((db) => tickets(db, '*').order('id'));
    app.watch((db) => tickets(db, 'title').eq('id', 1).single());
    app.watch((db) => headCount(db).eq('done', false));
    app.watch((db) => headCount(db).eq('done', true));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new', done: true });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('a list vouches for the filter of a count, though neither selects its column', async () => {
    const app = desk.open(host);
    app.watch((db) => byId(db).eq('state', 'new'));
    app.watch((db) => headCount(db).eq('state', 'new'));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, state: 'closed' });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('a null query is idle until there is one', async () => {
    const app = desk.open(host);
    const probe = app.mount((hooks, id) => hooks.useQuery(id ? tickets(app.db).eq('id', id).single() : null));
    await app.idle();
    expect([probe.current.data, probe.current.count, probe.current.isLoading, app.net.log]).toEqual([
      undefined,
      null,
      false,
      [],
    ]);
    probe.rerender(2);
    await app.idle();
    expect(probe.current.data.title).toBe('Banana split');
  });

  test('a suspense query renders only with data, and follows writes', async () => {
    const app = desk.open(host);
    const probe = app.mount((hooks) => hooks.useSuspenseQuery(byId(app.db)));
    await expect.poll(() => probe.current?.data).toHaveLength(6);
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.idle();
    expect(idsOf(probe.current.data)).toEqual([2, 3, 4, 5, 6]);
    expect(probe.history).not.toContain(undefined);
    expect(app.net.reads()).toEqual([]);
  });

  test('select transforms the rows for one hook, and leaves the cache alone', async () => {
    const app = desk.open(host);
    const ids = app.query(byId, { select: idsOf });
    app.watch(byId);
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.fresh();
    expect(ids.current.data).toEqual([2, 3, 4, 5, 6]);
  });

  test("the result can be spread, with the host's fields", async () => {
    const app = desk.open(host);
    const probe = app.query((db) => tickets(db, 'id', { count: 'exact' }).limit(1).order('id'));
    await app.idle();
    expect({ ...probe.current }).toMatchObject({ data: [{ id: 1 }], count: 6, isLoading: false });
  });

  test("a query's own abort signal ends its request with an error", async () => {
    const app = desk.open(host);
    const controller = new AbortController();
    const read = app.net.hold('read', { before: true });
    const probe = app.query((db) => byId(db).abortSignal(controller.signal));
    await read.reached;
    controller.abort();
    read.release();
    await app.idle();
    expect(probe.current.error.message).toMatch(/AbortError/);
  });

  test('a single() whose row is deleted fails with no data, and recovers when the row is back', async () => {
    const app = desk.open(host);
    const detail = app.query((db) => tickets(db).eq('id', 1).single());
    await app.loaded();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await app.idle();
    expect([detail.current.data, detail.current.error.code]).toEqual([undefined, 'PGRST116']);
    await app.mutation('useInsertMutation', 'tickets')({ id: 1, title: 'back' });
    await app.idle();
    expect(detail.current.data).toEqual({ id: 1, title: 'back' });
  });

  test('an offset past the end is an empty page with a count', async () => {
    const app = desk.open(host);
    const page = app.query((db) => tickets(db, 'id', { count: 'exact' }).order('id').range(10, 12));
    await app.idle();
    expect([page.current.data, page.current.count]).toEqual([[], 6]);
  });

  test('tables of one name in two schemas are kept apart', async () => {
    const app = desk.open(host);
    app.watch(byId);
    const billing = app.watch((db) => byId(db.schema('billing')));
    const update = app.mount((hooks) =>
      hooks.useUpdateMutation(app.db.schema('billing').from('tickets'), ['id']),
    );
    await app.loaded();
    await host.call(update.current, { id: 1, title: 'paid' });
    await app.fresh();
    expect(billing.current.data).toEqual([{ id: 1, title: 'paid' }]);
    expect(app.net.reads()).toEqual([]);
  });

  const indirect = [
    (db) => db.from('open_tickets').select('id,title').order('id'),
    (db) => db.rpc('tickets_of', { person: 1 }).select('id,title').order('id'),
    (db) => db.rpc('tickets_of', { person: 1 }, { get: true }).select('id,title').order('id'),
  ];

  test.each(['dependsOn', 'the schema file'])(
    'views and functions follow their tables through %s',
    async (means) => {
      const byFile = means !== 'dependsOn';
      const app = desk.open(host, { provider: byFile && { schema: desk.schema } });
      for (const build of indirect) app.watch(build, byFile ? {} : { dependsOn: ['tickets'] });
      await app.loaded();
      await app.mutation('useUpdateMutation', 'teams')({ id: 1, name: 'unrelated' });
      await app.idle();
      expect(app.net.reads()).toEqual([]);
      await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
      await app.fresh();
    },
  );

  test('with the schema file, a write through a view reaches its table', async () => {
    const app = desk.open(host, { provider: { schema: desk.schema } });
    app.watch(byId);
    app.watch(indirect[0]);
    await app.loaded();
    await app.mutation('useUpdateMutation', 'open_tickets')({ id: 1, title: 'new' });
    await app.fresh();
  });

  test('a table or column that the schema file lacks counts as unknown', async () => {
    const { 'public.people': _, ...rest } = desk.schema.tables;
    const { state: __, ...columns } = rest['public.tickets'].columns;
    const schema = {
      ...desk.schema,
      tables: { ...rest, 'public.tickets': { ...rest['public.tickets'], columns } },
    };
    const app = desk.open(host, { provider: { schema } });
    app.watch((db) => byId(db).gte('state', 'active'));
    app.watch((db) => db.from('people').select('id').eq('email', 'ADA@example.com').order('id'));
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7, state: 'new' });
    await app.mutation('useInsertMutation', 'people')({ id: 4, name: 'x', email: 'ada@EXAMPLE.com' });
    await app.fresh();
    expect(app.net.reads()).toHaveLength(2);
  });

  test.each([
    [
      'an embed named by a column that does not look like a key',
      (db) => db.from('posts').select('id,author(id,name)').order('id'),
      'people',
      { id: 1, name: 'new' },
    ],
    [
      'a column named count',
      (db) => db.from('counters').select('count').eq('id', 1),
      'counters',
      { id: 1, count: 6 },
    ],
    ['csv', (db) => byId(db).csv(), 'tickets', { id: 1, title: 'new' }],
    ['stripNulls', (db) => tickets(db, 'id,code').order('id').stripNulls(), 'tickets', { id: 1, code: null }],
    ['a header of its own', (db) => byId(db).setHeader('x-tenant', 'a'), 'tickets', { id: 1, title: 'new' }],
    ['a Range header', (db) => byId(db).setHeader('Range', '1-2'), 'tickets', { id: 2, title: 'new' }],
  ])('a query with %s is refetched, not guessed', async (_, build, table, row) => {
    const app = desk.open(host);
    app.watch(build);
    await app.loaded();
    await app.mutation('useUpdateMutation', table)(row);
    await app.fresh();
    expect(app.net.reads()).toHaveLength(1);
  });

  test('a text search is not refetched when its column is known to be unchanged', async () => {
    const app = desk.open(host, { provider: { schema: desk.schema } });
    app.watch((db) => tickets(db, 'id,priority').textSearch('title', 'pie').order('id'));
    await app.loaded();
    const update = app.mutation('useUpdateMutation', 'tickets');
    await update({ id: 1, priority: 9 });
    await update({ id: 2, priority: 9 });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('a bare PostgrestClient works, with or without a base path', async () => {
    for (const url of [stack.restUrl, `${stack.url}/rest/v1`]) {
      const app = desk.open(host);
      const db = new PostgrestClient(url, { fetch: app.net.fetch, headers: { apikey: stack.anonKey } });
      app.watch(() => byId(db));
      const insert = app.mount((hooks) => hooks.useInsertMutation(db.from('tickets'), ['id']));
      await app.loaded();
      await host.call(insert.current, { title: url });
      await app.idle();
      // The HEAD asks whether the name is a view's.
      expect(app.net.log.map((request) => request.method)).toEqual(['POST', 'HEAD']);
      await app.fresh();
    }
  });

  test('onDecision tells what became of each query on the table, and why', async () => {
    const decisions = [];
    const app = desk.open(host, { provider: { onDecision: (decision) => decisions.push(decision) } });
    app.query(byId);
    app.query((db) => byId(db).eq('priority', 2));
    app.query((db) => tickets(db).order('title'));
    app.query((db) => db.from('teams').select());
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7, title: 'Elder' });
    expect(decisions).toMatchObject([
      {
        source: 'write',
        watched: 4,
        changes: [{ table: 'public.tickets', op: 'insert', key: { id: 7 } }],
        queries: [
          { verdict: 'patch', reason: 'proven' },
          { verdict: 'keep', reason: 'unaffected' },
          { verdict: 'refetch', reason: 'order' },
        ],
      },
    ]);
  });

  test.each([
    ['revalidateTables', false, { revalidateTables: [{ table: 'tickets' }] }, 1],
    ['the schema file', true, undefined, 1],
    ['nothing, so that all is refetched', false, undefined, 2],
  ])('an RPC mutation finds what to refetch through %s', async (_, byFile, options, reads) => {
    const app = desk.open(host, { provider: byFile && { schema: desk.schema } });
    app.watch((db) => tickets(db, 'id,state').order('id'));
    app.watch((db) => db.from('teams').select().order('id'));
    const close = app.mount((hooks) => hooks.useRpcMutation(app.db, 'close_ticket', options));
    await app.loaded();
    await host.call(close.current, { ticket: 1 });
    await app.fresh();
    expect(app.net.log.filter((request) => request.method === 'GET')).toHaveLength(reads);
  });
});

test('on TanStack Query, the last unmount aborts the request', async () => {
  const app = desk.open(hosts[0]);
  const read = app.net.hold('read');
  const probe = app.query(byId);
  await read.reached;
  probe.unmount();
  expect(app.net.log[0].signal.aborted).toBe(true);
  read.release();
});
