import { applierOf, type ChangeApplier } from '../engine/applying/applier';
import { changesTo } from '../engine/applying/revalidate';
import type { Engine } from '../engine/engine';
import { unknownChange } from '../maintain/change';
import { ANY_TABLE } from '../schema/lookup';
import type { TableRef } from '../schema/table-ref';
import { argumentsFootprint, withRealIds } from '../writes/arguments';
import { startCall, type WriteCall } from '../writes/calls/call';
import { provesNoCommit, refetchAfter } from '../writes/calls/outcome';
import { functionsNamed, tablesNamed } from './catalog';
import { post, type Endpoint } from './endpoint';
import { GraphQLRequestError } from './error';
import { bare, isNamed, writeOfField } from './names';
import { toVariables, type Operation } from './operation';

/** Refetches the queries on whatever a mutation may have written. */
function refresh(
  applier: ChangeApplier,
  { fields }: Operation,
  home: string,
  declared?: readonly TableRef[],
): void {
  const file = applier.engine.settings.schema;
  const catalog = { file, home };
  // This also brings the index up to date.
  const changes = changesTo(applier, declared, home);

  for (const { name } of fields) {
    const { op, type } = writeOfField(name) ?? {};
    // With no file, the cached queries show tables in other schemas, and spellings that nobody would guess.
    const cached =
      file || !type ? [] : [...applier.index.tables.keys()].filter((id) => isNamed(bare(id), type));
    const ids = new Set(type ? [...tablesNamed(catalog, type), ...cached] : []);
    const functions = functionsNamed(catalog, name);
    for (const id of ids) changes.push({ ...unknownChange(id), only: op });
    for (const { writes } of functions) changes.push(...writes.map(unknownChange));
    if (!ids.size && !functions.length && !declared && name !== '__typename')
      changes.push(unknownChange(ANY_TABLE));
  }
  applier.apply(changes, 'write');
}

/** A request is one transaction, and pg_graphql rolls it back when it answers with errors alone. */
const isRolledBack = (error: unknown): boolean =>
  provesNoCommit(error) ||
  (error instanceof GraphQLRequestError && error.status === 200 && error.errors.length > 0 && !error.data);

/** Starts a mutation. Afterwards, the REST and GraphQL queries that it may have changed are refetched. */
export const startMutation = (
  engine: Engine,
  endpoint: Endpoint,
  operation: Operation,
  input: unknown,
  revalidateTables?: readonly TableRef[],
): WriteCall =>
  startCall(engine, () => {
    const given = toVariables(input);
    // Even if the user has changed: the next one's reads may have been ahead of this write.
    const refetch = () => refresh(applierOf(engine), operation, endpoint.schema, revalidateTables);
    return {
      route: endpoint,
      footprint: () => argumentsFootprint(engine, given),
      mayRepeat: isRolledBack,
      async attempt(caller) {
        const variables = await withRealIds(engine, given, 'The GraphQL mutation');
        const sent = caller.request((credentials) =>
          post({ ...endpoint, headers: { ...endpoint.headers, ...credentials } }, operation, variables),
        );
        return refetchAfter(
          engine,
          JSON.stringify([operation.text, revalidateTables]),
          applierOf(engine).during(sent),
          refetch,
          isRolledBack,
        );
      },
    };
  });
