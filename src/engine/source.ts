import type { List } from '../maintain/list';
import type { Key } from '../query/key';
import type { Engine, Entry } from './engine';

/** A table by name (`'tickets'`, `'billing.invoices'`, or `'*'` for any), or with its schema apart. */
export type TableRef = string | { readonly schema?: string; readonly table: string };

export function tableId(ref: TableRef, schema: string): string {
  if (typeof ref !== 'string') return `${ref.schema ?? schema}.${ref.table}`;
  return ref === '*' || ref.includes('.') ? ref : `${schema}.${ref}`;
}

/** How a cached value holds lists of rows. */
export interface Shape {
  /** `undefined` when the value is not in this shape. */
  split(value: unknown): readonly List[] | undefined;
  /** The value with other lists, or `undefined` if it can't hold them. */
  join(value: unknown, lists: readonly List[]): unknown;
}

export interface LoadContext {
  readonly signal?: AbortSignal;
  /** These two are absent when the read runs outside any cache, and then nobody retries it. */
  readonly engine?: Engine;
  readonly entry?: Entry;
  /** The cached value's rows are proven as far as they go, so only the missing ones need reading. */
  readonly resume?: boolean;
}

/** Something to cache: a key and a way to load it. The value must be an object that JSON can hold. */
export interface Source<Value = unknown> {
  readonly key: Key;
  load(context: LoadContext): Promise<Value>;
  /** Tables (`schema.table`, or `*`) on whose every change it is refetched. */
  readonly dependsOn?: readonly string[];
  /** Groups within `dependsOn` that were guessed from one name. Only one table of each need exist. */
  readonly candidates?: readonly (readonly string[])[];
  /** For a paged query. */
  readonly shape?: Shape;
  /** False when the user has turned retries off. */
  readonly retry?: boolean;
}
