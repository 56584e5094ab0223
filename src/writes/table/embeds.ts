// Which embeds a write may ask for, and which of them it can believe.

import { isCount, type EmbedNode, type PlanNode } from '../../maintain/plan-node';
import { eachList, embedIn, rowsIn } from '../../maintain/projection';
import type { Row } from '../../maintain/row';

/** Whether an embed is one row or a list, going by the schema file or by a query's cached `rows`. */
function cardinalityOf(embed: EmbedNode, root: PlanNode, rows: readonly Row[]): 'one' | 'many' | undefined {
  if (embed.link?.referenced) return embed.link.through ? 'many' : 'one';
  let sample: unknown;
  eachList(root, rows, (node, [parent]) => {
    if (node === embed.parent && parent && sample === undefined) sample = embedIn(parent, embed);
  });
  if (sample === undefined) return undefined;
  // A spread of a list shows a list in each of its columns.
  const values = embed.embed.spread ? Object.values(sample as Row) : [sample];
  return values.every(Array.isArray) ? 'many' : 'one';
}

/**
 * Whether an embed adds a bounded amount to each row of a reply. A list may hold any number of rows, and PostgREST
 * ignores its `limit` in a write. A new row's own lists are safe, since nothing refers to that row yet.
 */
export function isBounded(
  embed: EmbedNode,
  root: PlanNode,
  rows: readonly Row[],
  isNewRow: boolean,
): boolean {
  if (isCount(embed)) return true;
  const cardinality = cardinalityOf(embed, root, rows);
  if (cardinality === 'many') return isNewRow;
  if (cardinality === undefined && !isNewRow) return false;
  return embed.children.every((child) => isBounded(child, root, rows, false));
}

/**
 * Whether an embed in a write's reply is what a read would return. In a write it has no order, window or row cap,
 * and it can't see the rows that its own statement inserts. `inserted` are the rows of `table` that may be new.
 */
export function isAsRead(
  embed: EmbedNode,
  value: unknown,
  maxRows: number,
  table: string,
  inserted: readonly Row[],
): boolean {
  if (value === null && (embed.isTableGuessed || embed.table === table)) {
    const column = embed.link?.from[0] ?? embed.embed.name;
    return inserted.every((row) => row[column] == null);
  }
  const { order, offset, limit = maxRows } = embed.selection;
  const rows = rowsIn(value);
  if (rows.length && offset) return false;
  if (rows.length > Math.min(limit, order.length ? 1 : maxRows)) return false;
  return embed.children.every((child) =>
    rows.every((row) => isAsRead(child, embedIn(row, child), maxRows, table, inserted)),
  );
}
