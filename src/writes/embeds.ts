// An embed in a write's reply is not quite what a read returns. Some versions of PostgREST ignore its order and
// window, none applies the row cap, and it can't see the rows that its own statement inserts.

import type { Row } from '../maintain/change';
import type { Level } from '../maintain/plan';
import { embedIn, rowsIn } from '../maintain/rows';

/** Whether an embed might bring back far more rows than any query shows. */
export const mayBeHuge = (level: Level): boolean =>
  (!level.link?.referenced || !!level.link.through) &&
  (level.selection.limit !== undefined || !(level.outputs.length || level.selection.star));

/** Whether an embed's value is the one that a read would return. `inserted` are the rows that may be new. */
export function isAsRead(
  level: Level,
  value: unknown,
  maxRows: number,
  table: string,
  inserted: readonly Row[],
): boolean {
  const { order, offset, limit = maxRows } = level.selection;
  const rows = rowsIn(value);
  if (value === null && (level.vague || level.table === table)) {
    const [column = level.embed!.name] = level.link?.from ?? [];
    return inserted.every((row) => row[column] == null);
  }
  return (
    !(rows.length && offset) &&
    rows.length <= Math.min(limit, order.length ? 1 : maxRows) &&
    level.children.every((child) =>
      rows.every((row) => isAsRead(child, embedIn(row, child), maxRows, table, inserted)),
    )
  );
}
