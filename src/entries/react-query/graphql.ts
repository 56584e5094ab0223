import { reads, writes } from '../../hosts/tanstack/binding';
import { createUseGraphQLMutation } from '../../react/use-graphql-mutation';
import { createUseGraphQLInfiniteQuery, createUseGraphQLQuery } from '../../react/use-graphql-query';

/**
 * A pg_graphql query, refetched when a table that it reads changes. With a `null` document it is idle.
 *
 * @example
 * const { data, error } = useGraphQLQuery(db, TICKET, { id });
 */
export const useGraphQLQuery = /* @__PURE__ */ createUseGraphQLQuery(reads);

/**
 * Pages through the collection that has `after: $cursor` or `before: $cursor`. Its `edges` in `data` are those of
 * all loaded pages.
 */
export const useGraphQLInfiniteQuery = /* @__PURE__ */ createUseGraphQLInfiniteQuery(reads);

/**
 * A pg_graphql mutation. It refetches the REST and GraphQL queries on the tables that it writes.
 *
 * @example
 * const { mutateAsync: rename } = useGraphQLMutation(db, RENAME);
 * await rename({ id, title });
 */
export const useGraphQLMutation = /* @__PURE__ */ createUseGraphQLMutation(writes);
