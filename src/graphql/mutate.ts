import type { Engine } from '../engine/engine';
import { keeperOf, type Keeper } from '../engine/keeper';
import { changesTo } from '../engine/revalidate';
import type { TableRef } from '../engine/source';
import { anyChange } from '../maintain/change';
import { ANY_TABLE, referencesTo, tableIn } from '../schema/lookup';
import { wasRefused } from '../writes/statement';
import { functionsNamed, tablesNamed } from './catalog';
import { post, type Data, type Endpoint } from './endpoint';
import type { GraphQLRequestError } from './error';
import { bare, isNamed } from './names';
import type { Operation, Variables } from './operation';

/** Refetches the queries on whatever a mutation may have written. */
function refresh(keeper: Keeper, { fields }: Operation, home: string, declared?: readonly TableRef[]): void {
  const file = keeper.engine.settings.schema;
  const catalog = { file, home };
  // This also brings the index up to date.
  const changes = changesTo(keeper, declared, home);
  const inert = new Set<string>();
  const mayCascade = (verb: string, id: string) =>
    verb === 'deleteFrom' ||
    tableIn(file, id)?.kind === 'view' ||
    (verb === 'update' && referencesTo(file, id).some(([, key]) => /^(cascade|set)/.test(key.onUpdate)));

  for (const { name } of fields) {
    const [, verb = '', type] = /^(insertInto|update|deleteFrom)(.+)Collection$/.exec(name) ?? [];
    // With no file, the cached queries show tables in other schemas, and spellings that nobody would guess.
    const cached =
      file || !type ? [] : [...keeper.index.tables.keys()].filter((id) => isNamed(bare(id), type));
    const ids = new Set(type ? [...tablesNamed(catalog, type), ...cached] : []);
    const functions = functionsNamed(catalog, name);
    for (const id of ids) {
      if (mayCascade(verb, id)) changes.push(anyChange(id));
      else inert.add(id);
    }
    for (const { writes } of functions) changes.push(...writes.map(anyChange));
    if (!ids.size && !functions.length && !declared && name !== '__typename')
      changes.push(anyChange(ANY_TABLE));
  }
  keeper.apply(changes, 'write', undefined, [...inert].map(anyChange));
}

/** Sends a mutation, once, and refetches the REST and GraphQL queries that it may have changed. */
export async function mutate(
  engine: Engine,
  endpoint: Endpoint,
  operation: Operation,
  variables: Variables,
  revalidateTables?: readonly TableRef[],
): Promise<Data> {
  let isUndone = false;
  try {
    return await post(endpoint, operation, variables);
  } catch (thrown) {
    const error = thrown as GraphQLRequestError;
    // A request is one transaction, and pg_graphql rolls it back when it answers with errors alone.
    isUndone = wasRefused(error) || (error.status === 200 && error.errors.length > 0 && !error.data);
    throw error;
  } finally {
    // Even if the user has changed: the next one's reads may have been ahead of this write.
    if (!isUndone) refresh(keeperOf(engine), operation, endpoint.schema, revalidateTables);
  }
}
