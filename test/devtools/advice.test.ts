// The inspector's advice is held to the engine: each case causes a refetch, then does as advised and causes none.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { explain, REASONS } from '../../src/devtools/reasons';
import { byId, headCount, tickets, useDesk } from '../support/desk';
import { inspect } from './support';

const desk = useDesk({
  aggregates: true,
  sql: `
    create function close_ticket(ticket int) returns void language sql as
      $$ update tickets set state = 'closed' where id = ticket $$;
    create table words (id int primary key, libc text collate "C.utf8", icu text collate "en-US-x-icu");`,
  seed: `truncate words; insert into words values (1, 'a', 'a'), (2, 'c', 'c');`,
});

const write =
  (hook, input, { table = 'tickets', ...options } = {}) =>
  (app) =>
    app.mutation(hook, table, ['id'], null, options)(input);
const insert = (input, options) => write('useInsertMutation', input, options);
const update = (input, options) => write('useUpdateMutation', input, options);
const remove = (id) => write('useDeleteMutation', { id });

const manyComments = (length) =>
  insert(
    Array.from({ length }, () => ({ ticket_id: 1, body: 'more' })),
    { table: 'comments' },
  );
const withComments = (db) =>
  tickets(db, 'id,comments(id)').order('id').order('id', { referencedTable: 'comments' });

/**
 * `query` and `change` cause the refetch, with the schema file unless `schema` is false. `advised` is what differs
 * once the advice, which `says` quotes, is taken.
 */
const CASES = [
  {
    reason: 'opaque',
    says: 'Query the table itself',
    query: (db) => db.from('open_tickets').select('id,title').order('id'),
    options: { dependsOn: ['tickets'] },
    change: update({ id: 1, title: 'new' }),
    advised: { query: (db) => byId(db).neq('state', 'closed'), options: {} },
  },
  {
    reason: 'unknown-change',
    says: 'write with a table mutation',
    // With the file, the inspector shows the chain from the function to the table.
    schema: false,
    query: (db) => tickets(db, 'id,state').order('id'),
    change: (app, host) =>
      host.call(app.mount((hooks) => hooks.useRpcMutation(app.db, 'close_ticket')).current, { ticket: 1 }),
    advised: { change: update({ id: 1, state: 'closed' }) },
  },
  {
    reason: 'no-data',
    says: 'check the query’s error',
    query: byId,
    prepare: (app) => app.net.once('read', async () => Response.json({ message: 'Busy' }, { status: 500 })),
    change: update({ id: 1, title: 'new' }),
    advised: { prepare: undefined },
  },
  {
    reason: 'no-key',
    says: 'Select the table’s primary key',
    query: (db) => tickets(db, 'title').order('id'),
    change: update({ id: 1, title: 'new' }),
    advised: { query: byId },
  },
  {
    reason: 'missing-column',
    says: 'Leave disableAutoQuery off',
    query: (db) => tickets(db, 'id,heading:title::text,is_urgent').order('id'),
    change: insert({ id: 7 }, { disableAutoQuery: true }),
    advised: { change: insert({ id: 7 }) },
  },
  {
    reason: 'filter',
    says: 'Prefer comparisons or ilike to textSearch',
    query: (db) => byId(db).textSearch('title', 'pie'),
    change: insert({ id: 7, title: 'plum pie' }),
    advised: { query: (db) => byId(db).ilike('title', '%pie%') },
  },
  {
    reason: 'filter',
    schema: false,
    says: 'Add the schema file',
    query: (db) => byId(db).gt('state', 'active'),
    change: insert({ id: 7, state: 'closed' }),
    advised: { schema: true },
  },
  {
    reason: 'order',
    schema: false,
    says: 'Add the schema file',
    query: (db) => tickets(db).order('title'),
    change: insert({ id: 7, title: 'Elder' }),
    advised: { schema: true },
  },
  {
    reason: 'order',
    says: 'an ICU or "C" collation',
    query: (db) => db.from('words').select().order('libc'),
    change: insert({ id: 3, libc: 'b', icu: 'b' }, { table: 'words' }),
    advised: { query: (db) => db.from('words').select().order('icu') },
  },
  {
    reason: 'sort-column',
    says: 'Select the sort column',
    query: (db) => tickets(db).order('priority'),
    change: insert({ id: 7, priority: 0 }),
    advised: { query: (db) => tickets(db, 'id,title,priority').order('priority') },
  },
  {
    reason: 'tie',
    says: 'End the order with a unique column',
    query: (db) => tickets(db, 'id,priority').order('priority').limit(2),
    change: insert({ id: 7, priority: 2 }),
    advised: { query: (db) => tickets(db, 'id,priority').order('priority').order('id').limit(2) },
  },
  {
    reason: 'refill',
    says: 'Drop the limit',
    query: (db) => byId(db).limit(3),
    change: remove(1),
    advised: { query: byId },
  },
  {
    reason: 'window',
    says: 'Load from the first row with a scroll hook',
    query: (db) => byId(db).range(2, 3),
    change: insert({ id: 0 }),
    advised: { query: (db) => byId(db).limit(4), hook: 'useCursorInfiniteScrollQuery' },
  },
  {
    reason: 'count',
    says: 'Select the count’s filter columns in a query that shows the row',
    query: (db) => headCount(db).eq('state', 'new'),
    prepare: (app) => app.query(byId),
    change: update({ id: 1, state: 'closed' }),
    advised: { prepare: (app) => app.query((db) => tickets(db, 'id,state').order('id')) },
  },
  {
    reason: 'aggregate',
    says: "{ count: 'exact', head: true }",
    query: (db) => tickets(db, 'id.count()'),
    change: insert({ id: 7 }),
    advised: { query: headCount },
  },
  {
    reason: 'embed',
    says: 'set no limit on it',
    query: (db) => withComments(db).limit(1, { referencedTable: 'comments' }),
    change: write('useDeleteMutation', { id: 1 }, { table: 'comments' }),
    advised: { query: withComments },
  },
  {
    reason: 'embed',
    schema: false,
    says: 'Add the schema file',
    query: withComments,
    change: insert({ ticket_id: 1, body: 'more' }, { table: 'comments' }),
    advised: { schema: true },
  },
  {
    reason: 'join',
    says: 'by a column of the parent',
    query: (db) => tickets(db, 'id,people!inner(id,name)').eq('people.name', 'Ada').order('id'),
    change: update({ id: 2, name: 'Ada' }, { table: 'people' }),
    advised: { query: (db) => tickets(db, 'id,people(id,name)').eq('owner_id', 1).order('id') },
  },
  {
    reason: 'single',
    says: 'use maybeSingle',
    query: (db) => tickets(db).eq('id', 1).single(),
    change: remove(1),
    advised: { query: (db) => tickets(db).eq('id', 1).maybeSingle() },
  },
  {
    reason: 'headers',
    says: 'Send the same custom headers',
    query: (db) => byId(db).setHeader('x-tenant', 'a'),
    change: update({ id: 1, title: 'new' }),
    advised: { query: byId, clientOptions: { global: { headers: { 'x-tenant': 'a' } } } },
  },
  {
    reason: 'race',
    says: 'read less often',
    query: headCount,
    async change(app, host, probe) {
      const reply = app.net.hold('write');
      const written = insert({ id: 7 })(app);
      await reply.reached;
      await host.refetch(probe.current);
      reply.release();
      await written;
    },
    advised: { change: insert({ id: 7 }) },
  },
  {
    reason: 'bulk',
    says: 'Write fewer rows at once',
    query: withComments,
    seed: 'insert into tickets (id) select generate_series(7, 500)',
    change: manyComments(101),
    advised: { change: manyComments(10) },
  },
];

async function run(
  host,
  { schema = true, seed, query, options, hook = 'useQuery', prepare, change, clientOptions },
) {
  if (seed) await desk.stack.sql(seed);
  const app = inspect(desk, host, { provider: { schema: schema ? desk.schema : undefined }, clientOptions });
  prepare?.(app);
  const probe = app.mount((hooks) => hooks[hook](query(app.db), { retry: false, ...options }));
  await app.loaded();
  await change(app, host, probe);
  await app.idle();
  return app;
}

test('every reason has a case', () => {
  expect(new Set(CASES.map(({ reason }) => reason))).toEqual(new Set(Object.keys(REASONS)));
});

describe.each(hosts)('on $name', (host) => {
  describe.each(CASES)('$reason: $says', ({ reason, says, advised, ...given }) => {
    test('is shown with the refetch', async () => {
      const app = await run(host, given);
      const { why, advice } = explain(reason, given.schema ?? true);
      expect(app.decisions.at(-1).queries.at(-1)).toMatchObject({ verdict: 'refetch', reason });
      expect(app.texts('.sfd-reason')).toEqual([`${why}To avoid it: ${advice}`]);
      expect(advice).toContain(says);
      expect(app.net.reads()).not.toEqual([]);
    });

    test('avoids the refetch', async () => {
      const app = await run(host, { ...given, ...advised });
      expect(app.decisions.at(-1).queries.at(-1).verdict).toMatch(/keep|patch/);
      expect(app.net.reads()).toEqual([]);
    });
  });

  test('a scroll hook refills with only the missing rows', async () => {
    const query = (db) => byId(db).limit(4);
    const app = await run(host, { query, hook: 'useCursorInfiniteScrollQuery', change: remove(1) });
    expect(app.decisions.at(-1).queries).toMatchObject([{ reason: 'refill' }]);
    expect(app.net.reads()).toMatchObject([{ search: expect.stringMatching(/limit=1\b/) }]);
  });
});
