// These tests run on the local stack's stand-in for pg_graphql, over real Postgres.

import { useDesk } from '../support/desk';
import { expect } from 'vitest';

export const isGraphQL = ({ path }) => path === '/graphql/v1';
export const isMutation = (request) =>
  isGraphQL(request) && JSON.parse(request.body).query.startsWith('mutation');
export const nodes = (connection) => connection?.edges.map(({ node }) => node);
export const all = (table, fields = 'id') => `{ ${table}Collection { edges { node { ${fields} } } } }`;
export const INFLECT = `comment on schema public is '@graphql({"inflect_names": true})'`;

const sql = `
  comment on table tickets is '@graphql({"totalCount": {"enabled": true}})';
  comment on view open_tickets is '@graphql({"primary_key_columns": ["id"]})';
  create table "BlogPost" (id int primary key, title text);
  create table staff (id int primary key, name text);
  comment on table staff is '@graphql({"name": "Employee"})';
  create schema billing;
  create table billing.invoices (id int primary key, total int);
`;

const seed = `;
  comment on schema public is null;
  truncate "BlogPost", staff, billing.invoices;
`;

/** The help desk with GraphQL, a renamed table and a second schema. Inflection starts off. */
export function useGraphQLDesk({ services = [], ...more } = {}) {
  const desk = useDesk({
    sql: sql + (more.sql ?? ''),
    seed: seed + (more.seed ?? ''),
    services: ['graphql', ...services],
    schemas: ['public', 'billing'],
  });
  const { stack } = desk;

  /** What the server answers now, asked without the library. */
  async function ask(query, variables) {
    const response = await fetch(`${stack.url}/graphql/v1`, {
      method: 'POST',
      headers: { apikey: stack.anonKey, 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors } = await response.json();
    expect(errors).toBeUndefined();
    // Otherwise a query that never loaded would agree with a reply that has no data.
    expect(data).toBeTruthy();
    return data;
  }

  function open(host, { withSchema, ...options } = {}) {
    const app = desk.open(host, { provider: withSchema && { schema: desk.schema }, ...options });
    return Object.assign(app, {
      graphql: (...args) => app.mount((hooks) => hooks.useGraphQLQuery(app.db, ...args)),
      infinite: (...args) => app.mount((hooks) => hooks.useGraphQLInfiniteQuery(app.db, ...args)),
      graphqlMutation(...args) {
        const probe = app.mount((hooks) => hooks.useGraphQLMutation(app.db, ...args));
        return Object.assign((variables) => host.call(probe.current, variables), { probe });
      },
      /** The bodies of the GraphQL queries sent. */
      asked: () =>
        app.net.log
          .filter((request) => isGraphQL(request) && !isMutation(request))
          .map(({ body }) => JSON.parse(body)),
      async agrees(probe, query, variables) {
        await app.idle();
        expect(probe.current.data).toEqual(await ask(query, variables));
      },
    });
  }
  return { desk, stack, ask, open };
}
