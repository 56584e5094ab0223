import type { ServerOptions } from '../engine/reading/query-source';
import type { QueryFor } from '../query/query-types';
import type { Builder, ReplyOf } from '../query/request';

/** Runs a query, and resolves to its key and its reply. */
// The first signature is repeated on purpose: see query-types.ts.
export interface FetchWithKey<Key> {
  <Query extends Builder>(query: Query, options?: ServerOptions): Promise<[Key, ReplyOf<Query>]>;
  <Result>(query: QueryFor<Result>, options?: ServerOptions): Promise<[Key, ReplyOf<QueryFor<Result>>]>;
  <Result>(
    query: QueryFor<Result | null>,
    options?: ServerOptions,
  ): Promise<[Key, ReplyOf<QueryFor<Result | null>>]>;
  <Result>(query: QueryFor<Result[]>, options?: ServerOptions): Promise<[Key, ReplyOf<QueryFor<Result[]>>]>;
  <Query extends Builder>(query: Query, options?: ServerOptions): Promise<[Key, ReplyOf<Query>]>;
}
