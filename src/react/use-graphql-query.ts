import { useMemo } from 'react';
import type { Engine } from '../engine/engine';
import { refetched } from '../engine/reading/refetched';
import type { Source } from '../engine/reading/source';
import { endpointOf, type Data, type GraphQLClient } from '../graphql/endpoint';
import type { GraphQLRequestError } from '../graphql/error';
import { operationOf, toVariables } from '../graphql/operation';
import { pagesSource, type GraphQLPages } from '../graphql/pages';
import { graphqlSource, type Call, type GraphQLReply } from '../graphql/source';
import type { GraphQLDocument, OperationOptions, VariablesAnd } from '../graphql/types';
import { wantPages } from '../paging/source';
import type { HostReadOptions, HostReadResult, HostTypes, ReadBinding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';
import type { QueryOptions } from './use-query';
import type { ScrollResult } from './use-scroll';
import { useSelected } from './use-select';
import { overlay, useSource, type LiveResult } from './use-source';

/** What the GraphQL read hooks add to the host's result. */
export interface GraphQLResult extends LiveResult {
  error: GraphQLRequestError | null | undefined;
}

/** What the infinite hook adds to that. */
export interface GraphQLScrollResult extends GraphQLResult, Omit<ScrollResult, 'setSize'> {}

/** The signature of both read hooks. Only the infinite one is `Paged`. */
export interface UseGraphQLRead<Host extends HostTypes, Paged extends boolean> {
  <Result = unknown, Variables = Record<string, unknown>, Selected = Result>(
    client: GraphQLClient,
    document: GraphQLDocument<Result, Variables> | null | undefined,
    ...rest: VariablesAnd<
      Variables,
      HostReadOptions<Host, Cached<Paged, NoInfer<Result>>> &
        QueryOptions<NoInfer<Result>, Selected> &
        OperationOptions
    >
  ): HostReadResult<Host, Cached<Paged, Result>, Selected> &
    (Paged extends true ? GraphQLScrollResult : GraphQLResult);
}

type Cached<Paged, Result> = Paged extends true ? GraphQLPages<Result> : GraphQLReply<Result>;

type Args = [client: GraphQLClient, document: unknown, variables?: unknown, options?: unknown];

function useGraphQL<Made extends Source<GraphQLPages>>(
  binding: ReadBinding<HostTypes>,
  makeSource: (engine: Engine, call: Call) => Made,
  [client, document, variables, givenOptions]: Args,
) {
  const options = givenOptions as (QueryOptions<Data, unknown> & OperationOptions) | undefined;
  const { operationName, dependsOn, select } = options ?? {};
  const bound = useEngine(binding, options);
  const [engine] = bound;
  const operation = useMemo(
    () => (document == null ? undefined : operationOf(document, 'query', operationName)),
    [document, operationName],
  );
  const call = operation
    ? { endpoint: endpointOf(client), operation, variables: toVariables(variables), dependsOn }
    : undefined;
  const identity = call
    ? JSON.stringify([call.endpoint.schema, call.endpoint.headers, call.variables, dependsOn])
    : undefined;
  const source = useMemo(
    () => (call ? makeSource(engine, call) : undefined),
    // Finding the tables takes a search of the schema file. These stand for `call`, which is new on each render.
    // oxlint-disable-next-line react/exhaustive-deps
    [engine, engine.settings.schema, client, operation, identity],
  );

  const { result, value, live } = useSource(binding, bound, source, options);
  const reply = value?.data;
  const data = useSelected(engine, reply, reply ? select : undefined);
  return { engine, source, value, result, fields: { data, ...live } };
}

/** Binds `useGraphQLQuery` to a host. */
export const createUseGraphQLQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useGraphQLQuery(...args: Args) {
    const { result, fields } = useGraphQL(binding, graphqlSource, args);
    return overlay(result, fields);
  } as UseGraphQLRead<Host, false>;

/** Binds `useGraphQLInfiniteQuery` to a host. */
export const createUseGraphQLInfiniteQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useGraphQLInfiniteQuery(...args: Args) {
    const { engine, source, value, result, fields } = useGraphQL(binding, pagesSource, args);
    const sizeOf = (pages: unknown) => (pages ? ((pages as GraphQLPages).size ?? 1) : 0);
    const size = sizeOf(value);
    const hasMore = !!value && !!source?.connection.next(value.data);
    const loadMore = useLatest(async () => {
      const entry = source && hasMore ? wantPages(engine, source, [size]) : undefined;
      if (entry) await refetched([entry]);
      return sizeOf(entry?.slot.get()) > size;
    });
    return overlay(result, { ...fields, size, loadMore: hasMore ? loadMore : undefined });
  } as UseGraphQLRead<Host, true>;
