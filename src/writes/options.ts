import type { ChangeApplier } from '../engine/applying/applier';
import { changesTo } from '../engine/applying/revalidate';
import type { Change } from '../maintain/change';
import { identifies, type Row } from '../maintain/row';
import { tableId, type TableRef } from '../schema/table-ref';

/** Names the row of another table that a written row points at. */
export interface RevalidateRelation<Written = Row> {
  schema?: string;
  relation: string;
  relationIdColumn: string;
  fKeyColumn: keyof Written;
}

/** Links that the library can't see, such as a trigger that writes another table. */
export interface RevalidateOptions<Written = Row> {
  /** Refetches every query on these tables. */
  revalidateTables?: readonly TableRef[];
  /** Refetches the queries on each `relation` that may show the row that `fKeyColumn` points at. */
  revalidateRelations?: readonly RevalidateRelation<Written>[];
}

/** What every table mutation accepts. */
export interface WriteOptions<Written = Row> extends RevalidateOptions<Written> {
  /** Shows the change in every affected query before the reply, and takes it back if the write fails. */
  optimistic?: boolean;
  /** Doesn't widen the write's `select` with what cached queries need. They are refetched instead. */
  disableAutoQuery?: boolean;
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
  /** Passed on to supabase-js. */
  count?: 'exact' | 'planned' | 'estimated';
}

export interface InsertOptions {
  /** Passed on to supabase-js. Unlike there, a field that only some rows have takes its default in the others. */
  defaultToNull?: boolean;
}

export interface UpsertOptions extends InsertOptions {
  /** The unique columns to match on, with commas between. Defaults to the hook's keys. */
  onConflict?: string;
  ignoreDuplicates?: boolean;
}

export interface UpdateOptions<Written = Row> {
  /**
   * A column that changes with every update, such as `revision` or `updated_at`. The update applies only if the row
   * still has the value that was read: the one in the input, or else the cached one. Otherwise it fails as a `conflict`.
   */
  version?: keyof Written & string;
  /** With `false`, the keys are sent in the body too. */
  stripPrimaryKeys?: boolean;
}

export type AnyWriteOptions = WriteOptions & UpsertOptions & UpdateOptions;

/** A column's values before and after a change. A row that moved concerns the parent it left and the one it joined. */
function valuesAround({ op, key, before, after }: Change, column: string): unknown[] {
  const values: unknown[] = [];
  if (op !== 'insert') values.push({ ...key, ...before }[column]);
  if (op !== 'delete') values.push({ ...key, ...after }[column]);
  return values;
}

/** The changes that `revalidateTables` and `revalidateRelations` declare to follow from some others. */
export function declaredChanges(
  applier: ChangeApplier,
  changes: readonly Change[],
  { revalidateTables, revalidateRelations = [] }: RevalidateOptions,
  schema: string,
): Change[] {
  if (!revalidateTables && !revalidateRelations.length) return [];
  const related = revalidateRelations.flatMap(
    ({ schema: relationSchema, relation, relationIdColumn, fKeyColumn }) => {
      const ids = changes.flatMap((change) => valuesAround(change, fKeyColumn));
      return [...new Set(ids)]
        .filter((id) => id !== null)
        .map((id): Change => ({
          table: tableId({ schema: relationSchema, table: relation }, schema),
          op: 'unknown',
          key: identifies(id) ? { [relationIdColumn]: id } : {},
        }));
    },
  );
  return [...changesTo(applier, revalidateTables, schema), ...related];
}
