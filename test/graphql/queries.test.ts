import { hosts } from '../support/app';
import { parse } from 'graphql';
import { SupafreshError } from 'supafresh';
import { describe, expect, test, vi } from 'vitest';
import { all, INFLECT, isGraphQL, nodes, useGraphQLDesk } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { stack, open } = useGraphQLDesk();

const TICKET = `
  query Ticket($id: Int!) { ticket: ticketsByPk(id: $id) { ...Summary } }
  fragment Summary on tickets { id name: title }`;

describe.each(hosts)('$name, on the stand-in for pg_graphql', (host) => {
  const answer = (app, body, status = 200) =>
    app.net.once(
      isGraphQL,
      async () => new Response(typeof body === 'string' ? body : JSON.stringify(body), { status }),
    );

  test('a string, its DocumentNode and its TypedDocumentString share one request', async () => {
    const app = open(host);
    const probes = [TICKET, parse(TICKET), new String(`# note\n${TICKET}`)].map((doc) =>
      app.graphql(doc, { id: 1 }),
    );
    await app.idle();
    for (const probe of probes) expect(probe.current.data).toEqual({ ticket: { id: 1, name: 'apple pie' } });
    expect(app.asked()).toHaveLength(1);
  });

  test('the key follows the values of the variables, and a null document waits', async () => {
    const app = open(host);
    const probe = app.mount(
      (hooks, variables) => hooks.useGraphQLQuery(app.db, variables && TICKET, variables),
      null,
    );
    await app.idle();
    expect(app.asked()).toEqual([]);
    for (const variables of [{ id: 1, a: '$%' }, { id: 2 }, { a: '$%', id: 1, b: undefined }]) {
      probe.rerender(variables);
      await app.idle();
      expect(probe.current.data.ticket.id).toBe(variables.id);
    }
    expect(app.asked()).toHaveLength(2);
  });

  test('select shapes the data, and a refetch keeps unchanged rows identical', async () => {
    const app = open(host);
    const probe = app.graphql(
      all('tickets', 'id title'),
      {},
      { select: (data) => nodes(data.ticketsCollection) },
    );
    await app.loaded();
    const before = probe.current.data;
    await app.mutation('useUpdateMutation', 'tickets')({ id: 2, title: 'new' });
    await app.idle();
    expect(probe.current.data[1]).toEqual({ id: 2, title: 'new' });
    expect(probe.current.data[0]).toBe(before[0]);
  });

  test('errors in a 200 reply reach error, and are not retried', async () => {
    const app = open(host, { hostOptions: { retry: undefined, shouldRetryOnError: true } });
    const probe = app.graphql(all('tickets', 'nope'));
    await app.idle();
    const { error, data } = probe.current;
    expect(data).toBeUndefined();
    expect(error).toBeInstanceOf(SupafreshError);
    expect(error).toBeInstanceOf(host.hooks.GraphQLRequestError);
    expect(error).toMatchObject({ code: 'SUPAFRESH_GRAPHQL', status: 200, data: null });
    expect(error.message).toContain('nope');
    expect(JSON.parse(JSON.stringify(error)).errors).toEqual([{ message: error.message }]);
    expect(app.asked()).toHaveLength(1);
  });

  test('partial data is on the error, and not in the cache', async () => {
    const app = open(host);
    const reply = {
      data: { tagsCollection: { edges: [] } },
      errors: [{ message: 'one' }, { message: 'two' }],
    };
    answer(app, reply);
    const probe = app.graphql(all('tags'));
    await app.idle();
    expect(probe.current.error).toMatchObject({ ...reply, message: 'one\ntwo' });
    expect(probe.current.data).toBeUndefined();
  });

  test.each([
    [{ code: 'PGRST301', message: 'JWT expired' }, 401, { code: 'PGRST301', message: 'JWT expired' }],
    ['<h1>Bad gateway</h1>', 502, { message: 'The request failed with status 502.' }],
    ['<html>', 200, { message: expect.stringContaining('is not GraphQL') }],
  ])('the reply %j with status %i is an error', async (body, status, expected) => {
    const app = open(host);
    answer(app, body, status);
    const probe = app.graphql(all('tags'));
    await app.idle();
    expect(probe.current.error).toMatchObject({ ...expected, status, errors: [] });
  });

  test('a network failure is retried', async () => {
    const hostOptions = { retry: undefined, retryDelay: 1, shouldRetryOnError: true, errorRetryInterval: 1 };
    const app = open(host, { hostOptions });
    app.net.lose(isGraphQL);
    const probe = app.graphql(all('tags'));
    await vi.waitFor(() => expect(nodes(probe.current.data?.tagsCollection)).toHaveLength(2), 8000);
  });

  test("the client's headers are sent, and its schema is not", async () => {
    const app = open(host);
    const sent = [];
    const client = (tenant) =>
      stack.client({
        db: { schema: 'billing' },
        global: { headers: { 'x-tenant': tenant } },
        fetch: (url, init) => (
          sent.push(Object.fromEntries(new Headers(init.headers))),
          app.net.fetch(url, init)
        ),
      });
    for (const db of [client('a'), client('b')]) app.mount((hooks) => hooks.useGraphQLQuery(db, all('tags')));
    await vi.waitFor(() => expect(sent.map((headers) => headers['x-tenant'])).toEqual(['a', 'b']));
    expect(sent[0]).toMatchObject({ apikey: stack.anonKey, authorization: `Bearer ${stack.anonKey}` });
    expect(sent[0]).not.toHaveProperty('content-profile');
    await app.idle();
  });

  test('a namespace has its own entries, which writes in another leave alone', async () => {
    const app = open(host);
    const [own, other] = [undefined, 'other'].map((namespace) => app.graphql(all('tags'), {}, { namespace }));
    await app.loaded();
    await app.mutation('useInsertMutation', 'tags')([{ id: 3, name: 'blue' }]);
    await app.idle();
    expect([own, other].map((probe) => nodes(probe.current.data.tagsCollection).length)).toEqual([3, 2]);
  });

  test('a reply that was read before a write is read again', async () => {
    const app = open(host);
    const held = app.net.hold(isGraphQL);
    const probe = app.graphql(TICKET, { id: 1 });
    await held.reached;
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    held.release();
    await app.idle();
    expect(probe.current.data.ticket.name).toBe('new');
    expect(probe.history.map((data) => data?.ticket.name)).not.toContain('apple pie');
  });

  test('a query that nobody watches is refetched only when it is mounted again', async () => {
    const app = open(host);
    const first = app.graphql(TICKET, { id: 1 });
    await app.loaded();
    first.unmount();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    await app.idle();
    expect(app.asked()).toEqual([]);
    await app.agrees(app.graphql(TICKET, { id: 1 }), TICKET, { id: 1 });
  });

  const nodeId = btoa('["public", "people", 1]');
  const renamePerson = (app) => app.mutation('useUpdateMutation', 'people')({ id: 1, name: 'Ida' });
  const addComment = (app) => app.mutation('useInsertMutation', 'comments')([{ ticket_id: 1, body: 'x' }]);
  const untag = (app) =>
    app.mutation('useDeleteMutation', 'ticket_tags', ['ticket_id', 'tag_id'])({ ticket_id: 1, tag_id: 1 });
  const addPost = (app) => app.mutation('useInsertMutation', 'BlogPost')([{ id: 1 }]);

  describe.each([false, true])('with the schema file: %s', (withSchema) => {
    test.each([
      ['a collection', false, all('ticket_tags', 'tag_id'), untag],
      ['an inflected collection', true, all('ticketTags', 'tagId'), untag],
      ['a table with capitals', false, all('blogPost'), addPost],
      ['a row by its key', false, '{ me: peopleByPk(id: 1) { name } }', renamePerson],
      ['a node', false, `{ node(nodeId: "${nodeId}") { ... on people { name } } }`, renamePerson],
      [
        'a nested collection',
        false,
        all('tickets', 'c: commentsCollection { edges { node { id } } }'),
        addComment,
      ],
      ['a relation', false, all('tickets', 'people { name }'), renamePerson],
      [
        'an inflected relation',
        true,
        `${all('tickets', '...F')} fragment F on Tickets { owner { name } }`,
        renamePerson,
      ],
    ])('a REST write refreshes %s, and no other query', async (_, inflect, query, write) => {
      if (inflect) await stack.sql(INFLECT);
      const app = open(host, { withSchema });
      const probe = app.graphql(query);
      app.graphql(all('tags'));
      await app.loaded();
      const before = probe.current.data;
      await write(app);
      await app.agrees(probe, query);
      expect(probe.current.data).not.toEqual(before);
      // With no file, a delete may have cascaded to any table.
      const mayCascade = !withSchema && app.net.writes().some(({ method }) => method === 'DELETE');
      expect(app.asked()).toHaveLength(mayCascade ? 2 : 1);
    });

    test('only the file spares a query with a relation from writes to other tables', async () => {
      const app = open(host, { withSchema });
      app.graphql(all('tickets', 'people { name }'));
      await app.loaded();
      await addComment(app);
      await app.idle();
      expect(app.asked()).toHaveLength(withSchema ? 0 : 1);
    });

    test.each([
      ['a view', 'open_tickets', 'public', 'tickets'],
      ['a renamed table', 'employee', 'public', 'staff'],
      ['a table in another schema', 'invoices', 'billing', 'invoices'],
    ])('%s follows writes, through the file or dependsOn', async (_, field, schema, table) => {
      const app = open(host, { withSchema });
      const probe = app.graphql(all(field), {}, { dependsOn: withSchema ? [] : [{ schema, table }] });
      const insert = app.mount((hooks) => hooks.useInsertMutation(app.db.schema(schema).from(table), ['id']));
      await app.loaded();
      await host.call(insert.current, [{ id: 77 }]);
      await app.idle();
      expect(nodes(probe.current.data[`${field}Collection`])).toContainEqual({ id: 77 });
    });
  });
});

test('TanStack Query aborts the request of a query that is cancelled', async () => {
  const app = open(hosts[0]);
  const held = app.net.hold(isGraphQL);
  app.graphql(all('tags'));
  await held.reached;
  await app.cache.cancelQueries({ queryKey: ['supafresh-graphql'] });
  expect(app.net.log[0].signal.aborted).toBe(true);
  held.release();
});
