import { text } from 'node:stream/consumers';
import {
  execute,
  NoSchemaIntrospectionCustomRule,
  NoUnusedFragmentsRule,
  NoUnusedVariablesRule,
  parse,
  specifiedRules,
  validate,
  type GraphQLSchema,
} from 'graphql';
import type { Claims, Row, Sql } from '../database';
import { sendJson } from '../gateway';
import { bearerOf, messageOf } from '../request';
import type { ServiceContext } from '../service';
import { readCatalog } from './catalog';
import { modelOf } from './model';
import { directiveOf } from './names';
import { schemaOf } from './schema';

interface Operation {
  readonly query: string;
  readonly variables?: Row | null;
  readonly operationName?: string | null;
}

// pg_graphql doesn't mind what a document leaves unused.
const RULES = specifiedRules.filter(
  (rule) => rule !== NoUnusedFragmentsRule && rule !== NoUnusedVariablesRule,
);

/**
 * Resolvers run side by side, and some are still running when another fails. This gives them one connection
 * in turn, and takes it away at the end, so that none can query outside the request's role and transaction.
 */
async function takingTurns<T>(sql: Sql, work: (sql: Sql) => T): Promise<Awaited<T>> {
  let last: Promise<unknown> = Promise.resolve();
  let finished = false;
  try {
    return await work(<R extends object>(statement: string, params?: readonly unknown[]) => {
      const rows = last.then(() => (finished ? [] : sql<R>(statement, params)));
      last = rows;
      return rows;
    });
  } finally {
    finished = true;
    await last.catch(() => {});
  }
}

/** Serves a stand-in for pg_graphql at `/graphql/v1`. */
export function serveGraphql({ db, gateway, tokens }: ServiceContext, schemas: readonly string[]): void {
  // Keyed by the catalogue as the role sees it, so that DDL and grants take effect on the next request.
  const built = new Map<string, GraphQLSchema>();

  async function dataOf(sql: Sql, { query, variables, operationName }: Operation): Promise<unknown> {
    const catalog = await readCatalog(sql, schemas);
    const key = JSON.stringify(catalog);
    const schema = built.get(key) ?? schemaOf(modelOf(catalog));
    built.set(key, schema);

    const document = parse(query);
    const isOpen = catalog.some(({ schemaComment }) => directiveOf(schemaComment).introspection);
    const [invalid] = validate(
      schema,
      document,
      isOpen ? RULES : [...RULES, NoSchemaIntrospectionCustomRule],
    );
    if (invalid) throw invalid;

    const { data, errors } = await takingTurns(sql, (contextValue) =>
      execute({ schema, document, contextValue, operationName, variableValues: variables }),
    );
    // A request is one transaction: an error anywhere undoes its writes and leaves no data.
    if (errors) throw errors[0];
    return data;
  }

  gateway.route('/graphql/v1', async (request, response) => {
    if (request.method !== 'POST') return sendJson(response, 405, { message: 'Send GraphQL as a POST.' });
    const body = await text(request);
    const token = bearerOf(request);
    let claims: Claims;
    try {
      claims = token ? tokens.verify(token) : { role: 'anon' };
    } catch (error) {
      // On Supabase, PostgREST refuses the token before pg_graphql sees the request.
      const message = messageOf(error).replace('jwt', 'JWT');
      return sendJson(response, 401, { code: 'PGRST301', message, details: null, hint: null });
    }

    try {
      const operation = JSON.parse(body) as Operation;
      sendJson(response, 200, { data: await db.asUser(claims, (sql) => dataOf(sql, operation)) });
    } catch (error) {
      sendJson(response, 200, { data: null, errors: [{ message: messageOf(error) }] });
    }
  });
}
