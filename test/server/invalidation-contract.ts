import { expect, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { createCache, rename, title } from './setup';

/** What invalidation does on any stores. `pair()` gives the tiers of a reader and of whoever invalidates. */
export function invalidationContract(origin, pair) {
  const { stack } = origin;
  const tickets = (columns = 'id') => origin.db.from('tickets').select(columns);

  async function caches(options) {
    return (await pair()).map((stores) => createCache({ stores, ...options }));
  }

  /** The names of the queries that go to the origin again. */
  async function refetched(queries, invalidation, options, dependsOn) {
    expect(Object.keys(queries), 'the queries to check').not.toEqual([]);
    const [reader, writer] = await caches(options);
    const ask = (query) => reader.query(query, { scope: origin.db, dependsOn });
    for (const query of Object.values(queries)) expect((await ask(query)).error).toBeNull();
    await reader.settled();
    await (invalidation.format
      ? writer.invalidateChanges(invalidation)
      : writer.invalidateQueries(invalidation));
    const names = [];
    for (const [name, query] of Object.entries(queries)) {
      const before = origin.reads();
      await ask(query);
      if (origin.reads() > before) names.push(name);
    }
    expect(reader.errors).toEqual([]);
    return names;
  }

  test('a table’s invalidation reaches the queries that embed it, or might, and no others', async () => {
    const { db } = origin;
    const queries = {
      own: db.from('people').select(),
      embeds: tickets('id,people(name)'),
      deep: db.from('comments').select('id,tickets(people(name))'),
      byColumn: tickets('id,owner_id(name)'),
      other: tickets('id,comments(id)'),
    };
    expect(await refetched(queries, { schema: 'public', table: 'people' })).toEqual([
      'own',
      'embeds',
      'deep',
      'byColumn',
    ]);
  });

  test('recorded changes reach the queries that could show their rows, and no others', async () => {
    const queries = { first: tickets().eq('id', 1), second: tickets().eq('id', 2), all: tickets() };
    const changes = [{ table: 'public.tickets', op: 'update', key: { id: '1' }, columns: ['title'] }];
    const schema = await readSchema(stack.dbUrl);
    expect(await refetched(queries, { format: 1, changes }, { schema })).toEqual(['first', 'all']);
  });

  test('a filter reaches a query whose literal a `real` column rounds to its value', async () => {
    const rounded = origin.db.from('places').select().eq('latitude', 52.5200066);
    expect((await rounded).data).toEqual([{ id: 1, latitude: 52.520008 }]);
    const filter = { path: 'latitude', value: 52.520008 };
    expect(await refetched({ rounded }, { table: 'places', filter })).toEqual(['rounded']);
  });

  test('a table of the same name in another schema is another table', async () => {
    expect(await refetched({ all: tickets() }, { schema: 'billing', table: 'tickets' })).toEqual([]);
  });

  test('a filter spares only the queries that can’t show such a row', async () => {
    const affected = {
      same: tickets().eq('owner_id', 1),
      respelled: tickets().eq('owner_id', '01'),
      narrower: tickets().eq('owner_id', 1).eq('state', 'new'),
      listed: tickets().in('owner_id', [1, 2]),
      unfiltered: tickets(),
      otherColumn: tickets().eq('id', 3),
      negated: tickets().not('owner_id', 'eq', 2),
      either: tickets().or('owner_id.eq.2,id.eq.1'),
      embeds: origin.db.from('people').select('tickets(id)').eq('id', 2),
    };
    const spared = {
      other: tickets().eq('owner_id', 2),
      otherNarrower: tickets('id,comments(id)').eq('state', 'new').eq('owner_id', 2),
      unlisted: tickets().in('owner_id', [2, 3]),
    };
    const invalidation = { table: 'tickets', filter: { path: 'owner_id', value: 1 } };
    expect(await refetched({ ...affected, ...spared }, invalidation)).toEqual(Object.keys(affected));
  });

  test('a filter doesn’t spare a query that also embeds its own table', async () => {
    const folder = (columns) => origin.db.from('folders').select(columns).eq('id', 1);
    const queries = {
      tree: folder('name,folders(name)'),
      parent: folder('parent_id(name)'),
      flat: folder('name'),
    };
    const invalidation = { table: 'folders', filter: { path: 'id', value: 2 } };
    expect(await refetched(queries, invalidation)).toEqual(['tree', 'parent']);
  });

  test('a filter allows for values that Postgres spells in several ways', async () => {
    const email = { ada: origin.db.from('people').select().eq('email', 'ADA@example.com') };
    const byEmail = { table: 'people', filter: { path: 'email', value: 'ada@example.com' } };
    expect(await refetched(email, byEmail)).toEqual(['ada']);
    const byDate = { table: 'tickets', filter: { path: 'due', value: new Date('2026-01-05') } };
    expect(await refetched({ due: tickets().eq('due', 'Jan 5 2026') }, byDate)).toEqual(['due']);
  });

  test('the schema file shows the tables behind views, functions and junctions', async () => {
    const { db } = origin;
    const schema = await readSchema(stack.dbUrl);
    const queries = {
      view: db.from('open_tickets').select().eq('id', 2),
      call: db.rpc('tickets_of', { person: 1 }),
      tagged: tickets('tags(name)').eq('id', 2),
    };
    const one = { table: 'tickets', filter: { path: 'id', value: 1 } };
    // The ticket may have been deleted, which cascades to the junction.
    expect(await refetched(queries, one, { schema })).toEqual(['view', 'call', 'tagged']);
    expect(await refetched(queries, { table: 'ticket_tags' }, { schema })).toEqual(['tagged']);
  });

  test('dependsOn names a link that the query doesn’t show', async () => {
    const queries = { view: origin.db.from('open_tickets').select().eq('id', 2) };
    const one = { table: 'tickets', filter: { path: 'id', value: 1 } };
    expect(await refetched(queries, one, {}, ['tickets'])).toEqual(['view']);
  });

  test.each([
    ['table', undefined],
    ['filter', { path: 'id', value: 1 }],
  ])('a read in flight during an invalidation by %s is neither joined nor stored', async (_, filter) => {
    const [reader, writer] = await caches();
    const ask = async () => (await reader.swr(title(origin.db), { scope: origin.db })).data.title;
    const held = origin.net.hold('read');
    const early = ask();
    await held.reached;
    await rename(stack, 'new');
    await writer.invalidateQueries({ table: 'tickets', filter });
    expect(await ask()).toBe('new');
    held.release();
    expect(await early).toBe('apple pie');
    await reader.settled();
    expect(await ask()).toBe('new');
    expect(origin.reads()).toBe(2);
  });

  test('an invalidation covers every scope, and swr doesn’t serve what it covered', async () => {
    const [reader, writer] = await caches();
    const service = origin.client({ key: stack.serviceKey });
    const ask = () =>
      Promise.all([
        reader.swr(title(service), { scope: service }),
        reader.swr(title(origin.db), { scope: 'public' }),
      ]);
    await ask();
    await rename(stack, 'new');
    await writer.invalidateQueries({ table: 'tickets' });
    expect((await ask()).map(({ data }) => data.title)).toEqual(['new', 'new']);
  });

  test('an index that fills up is dropped, with the entries that rest on it', async () => {
    const [reader, writer] = await caches();
    const ask = () => reader.query(title(origin.db), { scope: origin.db });
    const invalidate = (value) =>
      writer.invalidateQueries({ table: 'tickets', filter: { path: 'id', value } });
    await ask();
    for (let batch = 1; batch <= 21; batch++) {
      await Promise.all(Array.from({ length: 500 }, (_, i) => invalidate(batch * 1000 + i)));
      if (batch === 19) await ask();
    }
    expect(origin.reads()).toBe(1);
    await ask();
    expect(origin.reads()).toBe(2);
  });
}
