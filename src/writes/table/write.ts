import type { Row } from '../../maintain/row';
import type { AnyWriteOptions } from '../options';

export type Verb = 'insert' | 'update' | 'upsert' | 'delete';

/**
 * A write to a table, as it was called. It is plain JSON, and holds no client and no credentials. `offline()` stores
 * it, so a change to its fields is a change of that format.
 */
export interface Write {
  readonly schema: string;
  /** The table's own name. */
  readonly name: string;
  /** `schema.name`. */
  readonly table: string;
  readonly verb: Verb;
  /** An update or delete that must match exactly one row. */
  readonly isSingle: boolean;
  /** The key columns. An insert or upsert may have none. */
  readonly keys: readonly string[];
  /** What the caller wants back, with no white space outside quotes. */
  readonly select?: string;
  readonly rows: readonly Row[];
  readonly options: AnyWriteOptions;
  /** For each row of an optimistic insert, the temporary ids of the key columns that it lacks. Empty if none does. */
  readonly temporaryKeys: readonly Row[];
}

/** Whether the write finds its rows by their keys, as opposed to sending them whole. */
export const findsByKey = ({ verb }: Pick<Write, 'verb'>): boolean => verb === 'update' || verb === 'delete';

/** The columns by which an upsert tells whether a row exists. */
export function conflictColumns({ options, keys }: Pick<Write, 'options' | 'keys'>): readonly string[] {
  return options.onConflict?.split(',').map((name) => name.trim().replace(/^"(.*)"$/, '$1')) ?? keys;
}

/** How an error names the write. */
export const describeWrite = ({ verb, name }: Write): string => `The ${verb} on "${name}"`;
