import { useMemo } from 'react';
import { endpointOf, type GraphQLClient } from '../graphql/endpoint';
import type { GraphQLRequestError } from '../graphql/error';
import { startMutation } from '../graphql/mutate';
import { operationOf } from '../graphql/operation';
import type { GraphQLDocument, MutationInput, OperationOptions } from '../graphql/types';
import type { TableRef } from '../schema/table-ref';
import type { HostTypes, HostWriteOptions, HostWriteResult, WriteBinding } from './binding';
import { useWrite } from './use-write';

/** What `useGraphQLMutation` adds to the host's options. */
export interface GraphQLMutationOptions extends OperationOptions {
  /**
   * More tables whose queries to refetch. For a field whose tables can't be told, such as a function with no schema
   * file, they replace the refetch of everything.
   */
  revalidateTables?: readonly TableRef[];
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** The signature of `useGraphQLMutation`. */
export interface UseGraphQLMutation<Host extends HostTypes> {
  <Result = unknown, Variables = Record<string, unknown>>(
    client: GraphQLClient,
    document: GraphQLDocument<Result, Variables>,
    options?: GraphQLMutationOptions & NoInfer<HostWriteOptions<Host, MutationInput<Variables>, Result>>,
  ): HostWriteResult<Host, MutationInput<Variables>, Result> & {
    /** Variables that can't be sent give a plain `SupafreshError`. */
    error: Partial<GraphQLRequestError> | null | undefined;
  };
}

/** Binds `useGraphQLMutation` to a host. */
export const createUseGraphQLMutation = <Host extends HostTypes>(binding: WriteBinding<Host>) =>
  function useGraphQLMutation(client: GraphQLClient, document: unknown, options?: GraphQLMutationOptions) {
    const operationName = options?.operationName;
    const operation = useMemo(
      () => operationOf(document, 'mutation', operationName),
      [document, operationName],
    );
    const endpoint = endpointOf(client);
    const name = operation.definition.name?.value ?? operation.fields.map((field) => field.name).join();
    return useWrite(binding, `graphql ${name}`, options, (engine, input) =>
      startMutation(engine, endpoint, operation, input, options?.revalidateTables),
    );
  } as UseGraphQLMutation<Host>;
