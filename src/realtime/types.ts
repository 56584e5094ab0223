// A subscription names its table in a string, so its row type is read off the client.

import type { PostgrestQueryBuilder } from '@supabase/postgrest-js';

/** What `client.from(table)` returns, or `unknown` for a table that the client's type doesn't have. */
export type From<Client, Table extends string> = Client extends { from(table: never): infer Builder }
  ? // oxlint-disable-next-line no-unused-vars
    Builder extends PostgrestQueryBuilder<infer Options, infer Schema, infer _Third, infer _Fourth>
    ? 0 extends 1 & Schema
      ? unknown
      : Table extends keyof Schema['Tables']
        ? PostgrestQueryBuilder<Options, Schema, Schema['Tables'][Table], Table>
        : unknown
    : unknown
  : unknown;

/** The client's channel class. */
export type ChannelOf<Client> = Client extends { channel(topic: string): infer Channel } ? Channel : never;
