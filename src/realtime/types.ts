// A subscription names its table in a string, so its row type is read off the client.

import type { PostgrestQueryBuilder } from '@supabase/postgrest-js';

/** The bounds of the builder's second and third type parameters: with nothing to infer from, `infer` gives those. */
type Bounds = ((from: unknown) => void) extends (
  from: PostgrestQueryBuilder<infer _First, infer Second, infer Third, infer _Fourth>,
) => void
  ? [Second, Third]
  : never;

type Entry<Schema, Table extends string> = Schema extends { Tables: Record<Table, infer Found> }
  ? Found
  : unknown;

/**
 * What `client.from(table)` returns, or `unknown` for a table that the client's type doesn't have. The schema is the
 * builder's second type parameter, and in older versions of supabase-js its first.
 */
export type From<Client, Table extends string> = Client extends { from(table: never): infer Builder }
  ? Builder extends PostgrestQueryBuilder<infer First, infer Second, infer _Third, infer _Fourth>
    ? 0 extends 1 & Second
      ? unknown
      : Entry<Second, Table> extends infer Found extends Bounds[1] & object
        ? PostgrestQueryBuilder<First, Second, Found, Table>
        : [Entry<First, Table>, Table] extends [infer Found extends Bounds[0], infer Name extends Bounds[1]]
          ? PostgrestQueryBuilder<First, Found, Name>
          : unknown
    : unknown
  : unknown;

/** The client's channel class. */
export type ChannelOf<Client> = Client extends { channel(topic: string): infer Channel } ? Channel : never;
