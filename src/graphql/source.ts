import type { Engine } from '../engine/engine';
import type { Source } from '../engine/reading/source';
import { featureKey, headersKey, INFINITE_KEY_PREFIX, jsonKey } from '../query/key';
import { tableId, type TableRef } from '../schema/table-ref';
import { post, type Data, type Endpoint } from './endpoint';
import type { Operation, Variables } from './operation';
import { readsOf } from './reads';

/** What the host's cache holds for a GraphQL query. */
export interface GraphQLReply<Result = Data> {
  data: Result;
}

/** A query, ready to be sent. */
export interface Call {
  readonly endpoint: Endpoint;
  readonly operation: Operation;
  readonly variables: Variables;
  readonly dependsOn?: readonly TableRef[];
}

/** A query's key and the tables that it depends on: a `Source` without its `load`. */
export function describeCall(
  { namespace, settings }: Engine,
  { endpoint, operation, variables, dependsOn = [] }: Call,
  paged?: boolean,
): Omit<Source, 'load'> {
  const { schema: home } = endpoint;
  const { tables, candidates } = readsOf(operation, variables, { file: settings.schema, home });
  const declared = dependsOn.map((ref) => tableId(ref, home));
  const parts = [
    paged ? INFINITE_KEY_PREFIX : 'null',
    operation.definition.name?.value ?? '',
    operation.text,
    // `featureKey` does its own escaping.
    decodeURIComponent(jsonKey(variables)),
    headersKey(endpoint),
  ];
  return {
    key: featureKey('graphql', parts, namespace),
    route: endpoint,
    dependsOn: [...new Set([...tables, ...declared])],
    // A table that the app lists in `dependsOn` is certain, so it is not a candidate.
    candidates: candidates.map((ids) => ids.filter((id) => !declared.includes(id))),
  };
}

/** A GraphQL query as something to cache. */
export const graphqlSource = (engine: Engine, call: Call): Source<GraphQLReply> => ({
  ...describeCall(engine, call),
  load: async ({ signal }) => ({ data: await post(call.endpoint, call.operation, call.variables, signal) }),
});
