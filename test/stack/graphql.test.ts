import { beforeEach, expect, test } from 'vitest';
import { helpDesk, useStack } from '../support/stack';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  services: ['graphql'],
  sql: `${helpDesk.schema}
    comment on table tickets is '@graphql({"totalCount": {"enabled": true}})';
    create table audit_log (id bigint primary key, owner text);
    insert into audit_log select 9007199254740992 + n, 'ada' from generate_series(1, 40) n;
    alter table audit_log enable row level security;
    create policy own on audit_log using (owner = auth.email());`,
});

beforeEach(() => stack.sql(`${helpDesk.seed}; comment on schema public is null`));

interface Connection {
  edges: { node: { id: number } }[];
  pageInfo: { startCursor: string; endCursor: string; hasNextPage: boolean; hasPreviousPage: boolean };
}

async function send<T>(query: string, variables?: object, key = stack.anonKey) {
  const response = await fetch(`${stack.url}/graphql/v1`, {
    method: 'POST',
    headers: { apikey: key, 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables }),
  });
  expect(response.status).toBe(200);
  return (await response.json()) as { data: T; errors?: { message: string }[] };
}

const ids = ({ edges }: Connection) => edges.map(({ node }) => node.id);
const nodes = (...list: object[]) => ({ edges: list.map((node) => ({ node })) });

test("values, cursors and node ids have pg_graphql's shapes", async () => {
  const nodeId = btoa('["public", "tickets", 4]');
  const node = { nodeId, price: null, meta: '{}', state: 'closed', created_at: '2026-01-03T23:30:00+00:00' };
  expect(
    await send(`{
      ticketsCollection(first: 1, offset: 3) { totalCount edges { cursor node { nodeId price meta state created_at } } }
      ticketsByPk(id: 1) { price labels }
      node(nodeId: "${nodeId}") { __typename ... on tickets { id } }
    }`),
  ).toEqual({
    data: {
      ticketsCollection: { totalCount: 6, edges: [{ cursor: btoa('[4]'), node }] },
      ticketsByPk: { price: '9.50', labels: ['bug'] },
      node: { __typename: 'tickets', id: 4 },
    },
  });
});

test.each([
  ['{ priority: { gt: 1, lte: 3 } }', [2, 3]],
  ['{ or: [{ due: { is: NULL } }, { title: { ilike: "B%" } }] }', [2, 3]],
  ['{ not: { state: { in: [new, active] } }, and: [] }', [3, 4]],
  ['{ labels: { contains: ["ui"] }, title: { startsWith: "fig" } }', [6]],
])('the filter %s picks its rows', async (filter, expected) => {
  const { data } = await send<{ page: Connection }>(
    `{ page: ticketsCollection(filter: ${filter}) { edges { node { id } } } }`,
  );
  expect(ids(data.page)).toEqual(expected);
});

test.each([
  ['AscNullsFirst', [3, 4, 1, 6, 2, 5]],
  ['AscNullsLast', [4, 1, 6, 2, 5, 3]],
  ['DescNullsFirst', [3, 5, 2, 1, 6, 4]],
  ['DescNullsLast', [5, 2, 1, 6, 4, 3]],
])('cursors walk ties and nulls both ways in the order %s', async (direction, expected) => {
  const query = `query ($first: Int, $last: Int, $after: Cursor, $before: Cursor) {
    page: ticketsCollection(first: $first, last: $last, after: $after, before: $before, orderBy: [{ due: ${direction} }]) {
      edges { node { id } } pageInfo { startCursor endCursor hasNextPage hasPreviousPage }
    }
  }`;
  async function forwards(after?: string): Promise<number[]> {
    const { page } = (await send<{ page: Connection }>(query, { first: 1, after })).data;
    expect(page.pageInfo.hasPreviousPage).toBe(after !== undefined);
    return [...ids(page), ...(page.pageInfo.hasNextPage ? await forwards(page.pageInfo.endCursor) : [])];
  }
  async function backwards(before?: string): Promise<number[]> {
    const { page } = (await send<{ page: Connection }>(query, { last: 2, before })).data;
    return [
      ...(page.pageInfo.hasPreviousPage ? await backwards(page.pageInfo.startCursor) : []),
      ...ids(page),
    ];
  }
  expect(await forwards()).toEqual(expected);
  expect(await backwards()).toEqual(expected);
});

test('relations go both ways, and a schema comment turns inflection on', async () => {
  expect(
    await send(
      '{ ticketsByPk(id: 2) { people { name } ticket_tagsCollection { edges { node { tag_id } } } } }',
    ),
  ).toEqual({
    data: {
      ticketsByPk: { people: { name: 'Ada' }, ticket_tagsCollection: nodes({ tag_id: 1 }, { tag_id: 2 }) },
    },
  });
  await stack.sql(`comment on schema public is '@graphql({"inflect_names": true})'`);
  expect(
    await send(
      '{ ticketsByPk(id: 1) { __typename owner { name } ticketTagsCollection { edges { node { tagId } } } } }',
    ),
  ).toEqual({
    data: {
      ticketsByPk: {
        __typename: 'Tickets',
        owner: { name: 'Ada' },
        ticketTagsCollection: nodes({ tagId: 1 }),
      },
    },
  });
});

test('row security applies, a page holds 30 rows at most, and a BigInt keeps its digits', async () => {
  const query = '{ page: audit_logCollection(first: 99) { edges { node { id } } } }';
  expect((await send<{ page: Connection }>(query)).data.page.edges).toEqual([]);
  const { page } = (await send<{ page: Connection }>(query, {}, stack.tokenFor({ email: 'ada' }))).data;
  expect([page.edges.length, ids(page)[0]]).toEqual([30, '9007199254740993']);
});

test('mutations answer with their count and records', async () => {
  expect(
    await send(`mutation {
      added: insertIntoticketsCollection(objects: [{ title: "a", meta: "{\\"b\\":1}" }, {}]) { records { title meta } }
      changed: updateticketsCollection(set: { done: true }, filter: { owner_id: { eq: 1 } }, atMost: 2) { affectedCount }
      removed: deleteFromtagsCollection(filter: { id: { eq: 2 } }) { records { name } }
    }`),
  ).toEqual({
    data: {
      added: {
        records: [
          { title: 'a', meta: '{"b": 1}' },
          { title: 'untitled', meta: null },
        ],
      },
      changed: { affectedCount: 2 },
      removed: { records: [{ name: 'green' }] },
    },
  });
});

test('a write past atMost undoes the whole request', async () => {
  expect(
    await send(`mutation {
      insertIntotagsCollection(objects: [{ id: 3, name: "blue" }]) { affectedCount }
      deleteFromtagsCollection { affectedCount }
    }`),
  ).toEqual({ data: null, errors: [{ message: 'delete impacts too many records' }] });
  expect(await stack.sql('select id from tags order by id')).toEqual([{ id: 1 }, { id: 2 }]);
});

test.each([
  '{ missing }',
  '{ ticketsCollection(',
  '{ __schema { types { name } } }',
  '{ tagsCollection { totalCount } }',
  '{ tagsCollection(first: 1, last: 1) { __typename } }',
  '{ tagsCollection(after: "nonsense") { __typename } }',
  '{ ticketsCollection(filter: { due: { eq: "soon" } }) { __typename } tagsCollection { __typename } }',
])('%s gets an error with status 200', async (query) => {
  expect(await send(query)).toEqual({ data: null, errors: [{ message: expect.any(String) }] });
});
