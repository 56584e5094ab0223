import type { ChangeWatch } from '../../engine/applying/applier';
import { SupafreshError } from '../../errors/error';
import type { Change } from '../../maintain/change';
import { hasKey, type Row } from '../../maintain/row';
import { tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { provesNoCommit } from '../calls/outcome';
import type { Statement } from './statements';
import { findsByKey, type Write } from './write';

/** What a reply shows of one written row. */
export interface ReturnedRow {
  readonly known: Row;
  /** All of the table's columns, if `*` was asked for. */
  readonly columns: Change['columns'];
}

/** The reply to a statement that was committed. */
export interface Answer {
  /** What the caller selected, or else the keys. */
  readonly data: readonly Row[];
  readonly returned: readonly ReturnedRow[];
  /** The reply has every row that was written. A select with `!inner` may leave some out. */
  readonly hasEveryRow: boolean;
  /** The rows are in the order in which they were written. An embed's join may reorder them. */
  readonly isInOrder: boolean;
}

export interface Committed {
  readonly statement: Statement;
  readonly answer: Answer;
}

/** All that came of sending a write once. */
export interface Outcome {
  /** The write as it was sent, with real ids in place of temporary ones. */
  readonly write: Write;
  /** The digest of its custom headers. */
  readonly headers: string;
  /** The statements that were committed, in the order of their rows. */
  readonly committed: readonly Committed[];
  /** The errors of those that were not, or may not have been. */
  readonly errors: readonly unknown[];
  /** The engine's clock when it was sent. */
  readonly since: number;
  /** What the cache knew of its rows then, by `rowId`. */
  readonly cachedBefore: ReadonlyMap<string, Row | undefined>;
  /** The changes that reached the cache while it was on its way. */
  readonly concurrent: ChangeWatch;
}

/** Whether a request failed in a way that leaves open whether it was committed. */
export const isUncertain = ({ errors }: Outcome): boolean => !errors.every(provesNoCommit);

/** Whether the write's keys include the table's primary key, and so surely name at most one row. */
export function hasUniqueKeys({ table, keys }: Write, schema: SchemaFile | undefined): boolean {
  const { primaryKey = [] } = tableIn(schema, table) ?? {};
  return primaryKey.length > 0 && primaryKey.every((name) => keys.includes(name));
}

/** Whether a failed write can be sent again with no risk of taking effect twice. */
export function mayRepeat(outcome: Outcome, schema: SchemaFile | undefined): boolean {
  const { write, committed, errors } = outcome;
  // It matched no row, and would match none again.
  if (!errors.length) return false;
  if (!committed.length && !isUncertain(outcome)) return true;
  if (write.verb === 'delete') return true;
  // The primary key refuses a second copy.
  const keysAreGiven = write.rows.every((row) => hasKey(row, write.keys));
  return write.verb === 'insert' && keysAreGiven && hasUniqueKeys(write, schema);
}

/** What the caller gets. Throws if the write failed. */
export function resultOf({ write, committed, errors }: Outcome): unknown {
  if (errors.length) throw errors[0];
  if (!write.rows.length) return [];
  const data = committed.flatMap(({ answer }) => answer.data);
  if (!findsByKey(write)) return write.select ? data : null;

  if (!data.length && committed.every(({ answer }) => answer.hasEveryRow)) {
    throw new SupafreshError({
      message: `The ${write.verb} matched no row of "${write.name}". The row does not exist, or row security hides it.`,
      code: 'PGRST116',
      details: 'The result contains 0 rows',
      status: 406,
    });
  }
  if (!write.isSingle) return data;
  return write.select ? (data[0] ?? null) : null;
}
