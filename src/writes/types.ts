// Types of a write, read off the builder that `from()` returns. That class has had two lists of type parameters,
// so they are only ever passed back to it, and never named.

import type { PostgrestQueryBuilder } from '@supabase/postgrest-js';
import type { Builder, DataOf } from '../query/request';
import type { InsertOptions, UpdateOptions, UpsertOptions, WriteOptions } from './options';

/** What `db.from(table)` returns. */
export interface Table {
  select(): Builder;
}

type IsAny<Type> = 0 extends 1 & Type ? true : false;
type Loose = Record<string, unknown>;

/** The table's entry in the generated `Database` type. */
type Relation<From> =
  From extends PostgrestQueryBuilder<infer _First, infer Second, infer Third, infer _Fourth>
    ? Third extends string
      ? Second
      : Third
    : unknown;

type Part<From, Name extends string> =
  IsAny<Relation<From>> extends true
    ? Loose
    : Relation<From> extends Record<Name, infer Columns>
      ? Columns
      : Loose;

export type RowOf<From> = Part<From, 'Row'>;
export type KeyName<From> = keyof RowOf<From> & string;

/** One row of `from.select(columns)`. */
export type Selected<From, Columns extends string> =
  From extends PostgrestQueryBuilder<infer A, infer B, infer C, infer D>
    ? // Inside a conditional type, TypeScript can emit `typeof from` only as part of a type parameter's bound.
      (<
        Call extends (from: PostgrestQueryBuilder<A, B, C, D>) => ReturnType<typeof from.select<Columns>>,
      >() => Call) extends () => (from: never) => infer Query
      ? DataOf<Query> extends readonly (infer Item)[]
        ? Item
        : never
      : never
    : Loose;

type Keys<From, Key extends string> = Pick<RowOf<From>, Key & keyof RowOf<From>>;
// The key is optional in the type, as in supabase-cache-helpers, and checked when the write is called.
type UpdateInput<From, Key extends string> = Omit<Part<From, 'Update'>, Key> & Partial<Keys<From, Key>>;
type InsertInput<From> = Part<From, 'Insert'> | readonly Part<From, 'Insert'>[];
type One<From, Columns> = Columns extends string ? Selected<From, Columns> : null;
type Many<From, Columns, Otherwise> = Columns extends string ? Selected<From, Columns>[] : Otherwise;

/** A write's `select`, or nothing. */
export type Select = string | null | undefined;

/** Each kind of write's input, result and options. */
export interface Writes<From, Key extends string, Columns> {
  insert: {
    input: InsertInput<From>;
    data: Many<From, Columns, null>;
    options: WriteOptions<RowOf<From>> & InsertOptions;
  };
  upsert: {
    input: InsertInput<From>;
    data: Many<From, Columns, null>;
    options: WriteOptions<RowOf<From>> & UpsertOptions;
  };
  update: {
    input: UpdateInput<From, Key>;
    data: One<From, Columns>;
    options: WriteOptions<RowOf<From>> & UpdateOptions<RowOf<From>>;
  };
  delete: { input: Partial<RowOf<From>>; data: One<From, Columns>; options: WriteOptions<RowOf<From>> };
  updateMany: {
    input: readonly UpdateInput<From, Key>[];
    data: Many<From, Columns, Keys<From, Key>[]>;
    options: WriteOptions<RowOf<From>> & UpdateOptions<RowOf<From>>;
  };
  deleteMany: {
    input: readonly Partial<RowOf<From>>[];
    data: Many<From, Columns, Keys<From, Key>[]>;
    options: WriteOptions<RowOf<From>>;
  };
}

export type WriteKind = keyof Writes<unknown, never, never>;

/** A supabase-js client, or a bare `PostgrestClient`. */
export interface RpcClient {
  rpc(name: never, args: never): Builder;
  from(table: never): unknown;
}

/** The functions of the client's schema, which is one of the type parameters of the builders that it makes. */
type Functions<Client extends RpcClient> =
  ReturnType<Client['from']> extends PostgrestQueryBuilder<
    infer First,
    infer Second,
    infer _Third,
    infer _Fourth
  >
    ? IsAny<Second> extends true
      ? AnyFunctions
      : First extends { Functions: infer Known }
        ? Known
        : Second extends { Functions: infer Known }
          ? Known
          : AnyFunctions
    : AnyFunctions;

type AnyFunctions = Record<string, { Args: Loose | void; Returns: unknown }>;

export type FunctionName<Client extends RpcClient> = keyof Functions<Client> & string;

export type FunctionArgs<
  Client extends RpcClient,
  Name extends FunctionName<Client>,
> = Functions<Client>[Name] extends { Args: infer Args }
  ? [Args] extends [never]
    ? void
    : Record<never, never> extends Args
      ? Args | void
      : Args
  : never;

export type FunctionResult<
  Client extends RpcClient,
  Name extends FunctionName<Client>,
> = Functions<Client>[Name] extends { Returns: infer Result } ? Result : never;
