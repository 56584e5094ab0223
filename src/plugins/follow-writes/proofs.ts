// What the reply to a plain write proves. The cache had no say in the request, so the reply may have whole rows, a few
// columns, some of the rows, or only a count.

import { replyRootOf, type TableWrite } from '../../changes/plain-write';
import { conflictColumnsOf } from '../../changes/reach';
import { isSteady } from '../../changes/receive';
import { storedValuesOf } from '../../changes/stored-values';
import type { Ending } from '../../changes/watch-writes';
import type { ChangeApplier } from '../../engine/applying/applier';
import { maxRowsOf } from '../../engine/settings';
import type { Change } from '../../maintain/change';
import { untouchedBy } from '../../maintain/untouched';
import type { PlanNode } from '../../maintain/plan-node';
import { knownOf } from '../../maintain/projection';
import { hasKey, merge, omit, pick, rowId, type Row } from '../../maintain/row';
import { isEmbedId } from '../../query/ids';
import { tableIn } from '../../schema/lookup';

/** What was known when a write left. */
export interface Expected {
  readonly keys: readonly string[];
  /** Unknown changes that together cover every row that it may meet. */
  readonly reach: readonly Change[];
  /** What the cache showed of the rows that it names by key, by `rowId`. */
  readonly cachedBefore: ReadonlyMap<string, Row | undefined>;
}

/** Every row that a write met, as far as each is known. */
interface Written {
  readonly rows: readonly Row[];
  /** All of the table's columns, if `*` was selected. */
  readonly columns?: readonly string[];
}

/** Whether a reply's rows are all those that were written. PostgREST also applies an `or` to the rows afterwards. */
function showsEveryRow({ selection, children }: PlanNode): boolean {
  const isCut = selection.limit !== undefined || selection.offset !== undefined;
  const hasGroup = selection.conditions.some((condition) => 'logic' in condition);
  return !isCut && !hasGroup && !children.some((child) => child.filtersParent);
}

/** The values that an update surely stored, going by its body. Only the schema file shows that no trigger sets them. */
function storedFromBody(applier: ChangeApplier, { table, op, rows: [body = {}] }: TableWrite): Row {
  const info = tableIn(applier.engine.settings.schema, table);
  if (op !== 'update' || info?.kind !== 'table') return {};
  const storedValue = storedValuesOf(applier, table);
  const values = Object.entries(body)
    .filter(([column]) => !info.derived.includes(column))
    .map(([column, given]) => [column, storedValue(column, given)]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

/** Every row that a write met, if its reply shows them by key, or counts as many as it named by key. */
function writtenRows(
  applier: ChangeApplier,
  write: TableWrite,
  { rows = [], count }: Ending,
  { keys, reach }: Expected,
): Written | undefined {
  const { op } = write;
  const root = replyRootOf(write);
  if (!root) return undefined;
  const stored = storedFromBody(applier, write);
  // An embed in a write's reply shows its table as it was before the write.
  const returned = rows.map((row) => merge(stored, omit(knownOf(root, row), isEmbedId)));
  const areDistinct = new Set(returned.map((row) => rowId(row, keys))).size === returned.length;
  const areAll = showsEveryRow(root) && rows.length < maxRowsOf(applier.engine.settings);
  const [first] = rows;
  if (first && areAll && areDistinct && returned.every((row) => hasKey(row, keys))) {
    // Beside `*`, an output such as `title:code` may hide a column, so the reply doesn't tell what `*` stands for.
    const isPlainStar = root.selection.star && !root.outputs.length;
    return { rows: returned, columns: isPlainStar ? Object.keys(first) : undefined };
  }

  const findsRows = op === 'update' || op === 'delete';
  if (!findsRows || count !== reach.length || !reach.every(({ key }) => hasKey(key, keys))) return undefined;
  const values = count === 1 && returned[0] ? returned[0] : stored;
  return { rows: reach.map(({ key }) => merge(values, key)) };
}

/** Whether each row that an update or an upsert met had the same key before, in the same spelling. */
function keepsKeys(
  applier: ChangeApplier,
  write: TableWrite,
  { rows }: Written,
  { keys, reach }: Expected,
): boolean {
  const { table, op } = write;
  const matchedOn = op === 'upsert' ? (conflictColumnsOf(write) ?? keys) : undefined;
  const storedValue = storedValuesOf(applier, table);
  return keys.every((name) => {
    if (!isSteady(applier, { table, op }, name)) return false;
    if (!write.columns.includes(name)) return true;
    const isMatchedOn = matchedOn ? matchedOn.includes(name) : reach.every(({ key }) => name in key);
    return isMatchedOn && rows.every((row) => storedValue(name, row[name]) !== undefined);
  });
}

/** The changes that a committed write made: exact ones where the reply proves them, and otherwise unknown ones. */
export function provenChanges(
  applier: ChangeApplier,
  write: TableWrite,
  ending: Ending,
  expected: Expected,
): Change[] {
  const { keys, reach, cachedBefore } = expected;
  const { table, request } = write;
  const { schema } = applier.engine.settings;
  const isUpsert = write.op === 'upsert';
  const op = request.headers.prefer?.includes('resolution=ignore-duplicates') ? 'insert' : write.op;
  const found = writtenRows(applier, write, ending, expected);
  const mayMoveKeys = op === 'update' || op === 'upsert';
  if (!found || (mayMoveKeys && !keepsKeys(applier, write, found, expected))) return [...reach];

  const written = write.columns;
  const common = { table, written, untouched: untouchedBy(schema, table, written), isUpsert };
  const proven = found.rows.map((row): Change => {
    const key = pick(row, keys);
    const before = cachedBefore.get(rowId(key, keys));
    if (op === 'delete') return { table, op, key, before: merge(before, row) };
    const stored = { ...common, key, after: row, columns: found.columns };
    if (op === 'insert') return { ...stored, op };
    return { ...stored, op: before ? 'update' : op, before };
  });

  // A row that was named and not written may be gone or hidden, or a trigger may have done something else with it.
  const provenIds = new Set(found.rows.map((row) => rowId(row, keys)));
  const mayHaveSkippedRows =
    op === 'update' || op === 'delete'
      ? !!tableIn(schema, table)?.triggers?.some(({ early }) => early)
      : found.rows.length < write.rows.length;
  const unproven = reach.filter(({ key }) =>
    hasKey(key, keys) ? !provenIds.has(rowId(key, keys)) : mayHaveSkippedRows,
  );
  return [...proven, ...unproven];
}
