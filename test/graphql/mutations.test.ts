import { hosts } from '../support/app';
import { byId } from '../support/desk';
import { describe, expect, test } from 'vitest';
import { all, INFLECT, isMutation, nodes, useGraphQLDesk } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { stack, open } = useGraphQLDesk({
  sql: `create function clear_tags() returns int language sql as $$ delete from ticket_tags where true; select 1 $$;`,
});

const RENAME = `mutation Rename($id: Int!, $title: String!) {
  done: updateticketsCollection(set: { title: $title }, filter: { id: { eq: $id } }) { records { id title } }
}`;
const TITLES = all('tickets', 'id title');
const rows = (table) => (db) =>
  db
    .from(table)
    .select()
    .order(table === 'ticket_tags' ? 'ticket_id' : 'id');
const tablesRead = (app) =>
  app.net
    .reads()
    .map(({ path }) => path.split('/').at(-1))
    .sort();

describe.each(hosts)('$name, on the stand-in for pg_graphql', (host) => {
  describe.each([false, true])('with the schema file: %s', (withSchema) => {
    test("an update resolves to its data, and refreshes both APIs' queries on its table alone", async () => {
      const app = open(host, { withSchema });
      const probe = app.graphql(TITLES);
      app.graphql(all('comments'));
      app.watch(byId);
      app.watch(rows('comments'));
      await app.loaded();
      const title = '"} $x # \\';
      expect(await app.graphqlMutation(RENAME)({ id: 1, title })).toEqual({
        done: { records: [{ id: 1, title }] },
      });
      await app.agrees(probe, TITLES);
      await app.fresh();
      expect(app.asked()).toHaveLength(1);
      expect(tablesRead(app)).toEqual(['tickets']);
    });

    test('each field of an inflected mutation counts, in a fragment too', async () => {
      await stack.sql(INFLECT);
      const app = open(host, { withSchema });
      for (const table of ['ticket_tags', 'tickets', 'comments', 'tags']) app.watch(rows(table));
      await app.loaded();
      await app.graphqlMutation(`
        mutation { insertIntoTicketsCollection(objects: [{ title: "a" }, { title: "b" }]) { affectedCount } ...More }
        fragment More on Mutation { deleteFromTicketTagsCollection(atMost: 9) { affectedCount } }`)();
      await app.fresh();
      // With no file, the delete may have cascaded to any table.
      expect(tablesRead(app)).toEqual([
        ...(withSchema ? [] : ['comments', 'tags']),
        'ticket_tags',
        'tickets',
      ]);
    });

    test('a delete refreshes what it cascades to, through the file or revalidateTables', async () => {
      const app = open(host, { withSchema });
      const probe = app.graphql(all('comments'));
      app.watch(rows('comments'));
      await app.loaded();
      const options = { revalidateTables: withSchema ? undefined : ['comments'] };
      await app.graphqlMutation(
        'mutation { deleteFromticketsCollection(filter: { id: { eq: 1 } }) { affectedCount } }',
        options,
      )();
      await app.fresh();
      expect(nodes(probe.current.data.commentsCollection)).toEqual([{ id: 3 }]);
    });

    test('a mutation reaches REST queries in another schema', async () => {
      const app = open(host, { withSchema });
      const probe = app.watch((db) => db.schema('billing').from('invoices').select('total'));
      await app.loaded();
      await app.graphqlMutation(
        'mutation { insertIntoinvoicesCollection(objects: [{ id: 1, total: 5 }]) { affectedCount } }',
      )();
      await app.idle();
      expect(probe.current.data).toEqual([{ total: 5 }]);
    });
  });

  test.each([
    ['a view', 'updateopen_ticketsCollection(set: { title: "x" }, filter: { id: { eq: 1 } })', 'tickets'],
    ['a renamed table', 'insertIntoEmployeeCollection(objects: [{ id: 1 }])', 'staff'],
  ])('with the schema file, a write to %s reaches its table', async (_, field, table) => {
    const app = open(host, { withSchema: true });
    app.watch(rows(table));
    await app.loaded();
    await app.graphqlMutation(`mutation { ${field} { affectedCount } }`)();
    await app.fresh();
    expect(tablesRead(app)).toEqual([table]);
  });

  // The stand-in has no functions, so the reply is made here.
  test.each([
    ['everything', {}, undefined, ['tags', 'ticket_tags']],
    ['revalidateTables', {}, ['ticket_tags'], ['ticket_tags']],
    ['what the schema file says that it writes', { withSchema: true }, undefined, ['ticket_tags']],
  ])('a function refreshes %s', async (_, options, revalidateTables, expected) => {
    const app = open(host, options);
    for (const table of ['tags', 'ticket_tags']) app.watch(rows(table));
    await app.loaded();
    app.net.once(isMutation, async () => {
      await stack.sql('select clear_tags()');
      return Response.json({ data: { clearTags: 1 } });
    });
    await app.graphqlMutation('mutation { clearTags }', { revalidateTables })();
    await app.fresh();
    expect(tablesRead(app)).toEqual(expected);
  });

  test('a lost reply refreshes the queries, and the mutation is not sent again', async () => {
    const app = open(host);
    app.cache.setDefaultOptions?.({
      ...app.cache.getDefaultOptions(),
      mutations: { retry: 3, retryDelay: 0 },
    });
    const probe = app.watch(byId);
    await app.loaded();
    app.net.lose(isMutation);
    await expect(app.graphqlMutation(RENAME)({ id: 1, title: 'new' })).rejects.toMatchObject({ status: 0 });
    await app.idle();
    expect(probe.current.data[0].title).toBe('new');
    expect(app.net.log.filter(isMutation)).toHaveLength(1);
  });

  test('a mutation that is rolled back rejects with its errors, and refreshes nothing', async () => {
    const app = open(host);
    app.watch(rows('tags'));
    await app.loaded();
    const insert = app.graphqlMutation(`mutation {
      a: insertIntotagsCollection(objects: [{ id: 9, name: "new" }]) { affectedCount }
      b: insertIntotagsCollection(objects: [{ id: 1, name: "taken" }]) { affectedCount }
    }`);
    await expect(insert()).rejects.toMatchObject({
      errors: [{ message: expect.stringContaining('duplicate key') }],
    });
    await app.fresh();
    expect(insert.probe.current.error.code).toBe('SUPAFRESH_GRAPHQL');
    expect(tablesRead(app)).toEqual([]);
  });

  test('variables that are not an object are refused before anything is sent', async () => {
    const app = open(host);
    await expect(app.graphqlMutation(RENAME)(7)).rejects.toMatchObject({ code: 'SUPAFRESH_INPUT' });
    expect(app.net.log).toEqual([]);
  });
});
