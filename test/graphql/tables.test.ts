// Which tables a query is taken to read. The schema file is read from real Postgres; no query is sent.

import { beforeAll, expect, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { operationOf } from '../../src/graphql/operation';
import { readsOf } from '../../src/graphql/reads';
import { helpDesk, useStack } from '../support/stack';
import { all } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const stack = useStack({
  sql: `${helpDesk.schema}
    create table "Profile" (id int primary key, "personId" int unique references people);
    create table edges (id int primary key, node_id int references teams);
    create function _tag_count(tickets) returns bigint language sql stable as
      $$ select count(*) from ticket_tags where ticket_id = $1.id $$;
    create function lead(teams) returns setof people rows 1 language sql stable as
      $$ select * from people where team_id = $1.id $$;`,
});

let file;
beforeAll(async () => void (file = await readSchema(stack.dbUrl)));

const tablesOf = (query, catalog, variables = {}) =>
  readsOf(operationOf(query, 'query'), variables, { home: 'public', ...catalog })
    .tables.map((id) => id.replace('public.', ''))
    .sort();

const idOf = (...parts) => Buffer.from(JSON.stringify(parts)).toString('base64');

test.each([
  ['{ __typename __schema { types { name } } }', []],
  [all('tickets', '__typename nodeId createdAt created_at isUrgent'), ['tickets']],
  ['{ ticketsCollection { totalCount aggregate { sum { price } } pageInfo { endCursor } } }', ['tickets']],
  [all('comments', 'ticket { owner { team { id } } }'), ['comments', 'people', 'teams', 'tickets']],
  [all('people', 'profile { person { id } }'), ['Profile', 'people']],
  [all('edges', 'node { name }'), ['edges', 'teams']],
  [all('tickets', 'tagCount'), ['ticket_tags', 'tickets']],
  [all('teams', 'lead { profile { id } }'), ['Profile', 'people', 'teams']],
  ['{ ticketsOf(person: 1) { edges { node { owner { id } } } } }', ['people', 'tickets']],
  [all('openTickets'), ['open_tickets', 'tickets']],
  [all('tickets', 'renamed { ... on Tags { id } }'), ['tags', 'tickets']],
  [all('tickets', 'renamed { id }'), ['*', 'tickets']],
  [all('tickets', 'renamedScalar'), ['*', 'tickets']],
  [all('renamed'), ['*']],
  ['{ constructor }', ['*']],
  [
    `{ node(nodeId: "${idOf('public', 'tags', 1)}") { ... on Tags { name } ... on Tickets { title } } }`,
    ['tags'],
  ],
])('with the schema file, %s reads %j', (query, tables) => {
  expect(tablesOf(query, { file })).toEqual(tables);
});

test.each([
  [all('blogPost'), ['BlogPost', 'blogPost', 'blog_post']],
  [all('blog_post'), ['Blog_post', 'blog_post']],
  ['{ logs2024ByPk(id: 1) { id } }', ['Logs2024', 'logs2024', 'logs_2024']],
  [all('a', 'b { ... on Node { nodeId } }'), ['*', 'A', 'a']],
  [all('a', 'b { ... on C { id } }'), ['A', 'C', 'a', 'c']],
  ['{ addNums(a: 1, b: 2) }', ['*']],
  ['{ node(nodeId: "not an id") { nodeId } }', ['*']],
])('with no schema file, %s reads %j', (query, tables) => {
  expect(tablesOf(query)).toEqual(tables);
});

test("with no schema file, a table may be in the client's schema or in public", () => {
  expect(tablesOf(all('a_b'), { home: 'app' })).toEqual(['A_b', 'a_b', 'app.A_b', 'app.a_b']);
});

test('a node id names its table, from a variable or its default', () => {
  const query = `query ($id: ID = "${idOf('app', 'a', 1)}") { node(nodeId: $id) { nodeId } }`;
  expect(tablesOf(query)).toEqual(['app.a']);
  expect(tablesOf(query, {}, { id: idOf('app', 'café', 'é') })).toEqual(['app.café']);
});
