import type { SupafreshError } from '../errors/error';

type Loose = Record<string, unknown>;

type Part<Relation, Name extends string> = Relation extends Record<Name, infer Columns> ? Columns : Loose;

interface Described<Schema, Table, Op, Item> {
  readonly schema: Schema;
  readonly table: Table;
  readonly op: Op;
  /** A copy of what the mutation was called with: a row, or rows. */
  readonly input: Item | readonly Item[];
}

type WritesTo<Schema, Relations> = {
  [Table in keyof Relations]:
    | Described<Schema, Table, 'insert' | 'upsert', Part<Relations[Table], 'Insert'>>
    | Described<Schema, Table, 'update' | 'delete', Partial<Part<Relations[Table], 'Row'>>>;
}[keyof Relations];

type WritesIn<Database> = unknown extends Database
  ? Described<string, string, 'insert' | 'upsert' | 'update' | 'delete', Loose>
  : {
      [Schema in keyof Database]: Database[Schema] extends { Tables: infer Tables; Views: infer Views }
        ? WritesTo<Schema, Tables> | WritesTo<Schema, Views>
        : never;
    }[keyof Database];

/** A write that the server has yet to answer. With your `Database` type, `table` and `op` narrow `input`. */
export type PendingWrite<Database = unknown> = WritesIn<Database> & {
  readonly id: string;
  /** When it was made, as `Date.now()` gives it. */
  readonly createdAt: number;
};

/** A write that was rolled back, and waits for the app to retry or discard it. */
export type FailedWrite<Database = unknown> = PendingWrite<Database> & { readonly error: SupafreshError };

/** The present user's writes, oldest first. */
export interface OutboxState<Database = unknown> {
  readonly pending: readonly PendingWrite<Database>[];
  readonly failed: readonly FailedWrite<Database>[];
  /** Set while the device's storage is full or forbidden, or holds a write that can't be read. */
  readonly error: SupafreshError | null;
}

export interface OutboxActions {
  /** Makes a failed write pending again. Resolves to whether it did. */
  retry(id: string): Promise<boolean>;
  /** Drops a failed write, or a pending one that has not left. Resolves to whether it did. */
  discard(id: string): Promise<boolean>;
}

/** What `useOutbox` gives. */
export interface OutboxResult<Database = unknown> extends OutboxState<Database>, OutboxActions {}

/** What `getOutbox` gives. */
export interface OutboxStore<Database = unknown> extends OutboxActions {
  /** The same object until something changes. */
  getState(): OutboxState<Database>;
  /** Calls `listener` after each change, until the returned function is called. */
  subscribe(listener: () => void): () => void;
}
