// Which embeds a write may ask for, and which of them it can believe.

import { likelyLink } from '../../maintain/guess';
import { isCount, type EmbedNode, type PlanNode } from '../../maintain/plan-node';
import { eachList, embedIn, rowsIn } from '../../maintain/projection';
import type { Row } from '../../maintain/row';
import { same } from '../../values';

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
 * ignores its `limit` in a write.
 */
export function isBounded(embed: EmbedNode, root: PlanNode, rows: readonly Row[]): boolean {
  if (isCount(embed)) return true;
  return (
    cardinalityOf(embed, root, rows) === 'one' &&
    embed.children.every((child) => isBounded(child, root, rows))
  );
}

const emptinessProbes = /* @__PURE__ */ new WeakSet<EmbedNode>();

/** What an insert may ask for in place of an embed that is not known to be bounded. */
export function embedOfNewRows(
  embed: EmbedNode,
  root: PlanNode,
  cached: readonly Row[],
  inserted: readonly Row[],
): EmbedNode | undefined {
  const cardinality = cardinalityOf(embed, root, cached);
  if (cardinality === 'one') return undefined;
  // Nothing refers to a new row yet, so the rows that a foreign key links to it are none.
  if (embed.link) return embed;
  // An empty query doesn't show whether `person(name)` is a list. A column `person_id` suggests that it isn't.
  const { from } = likelyLink(embed, false);
  const isLikelyToOne = cardinality === undefined && inserted.some((row) => from in row);
  if (isLikelyToOne && embed.children.every((child) => isBounded(child, root, cached))) return embed;

  // With no schema file, a list may be a function's, and long. So only its length is asked for.
  const probe = { ...embed, outputs: ['count'], embed: { ...embed.embed, source: 'count', params: [] } };
  emptinessProbes.add(probe);
  return probe;
}

/** The value of an embed in a write's reply, if it is what a read would return. */
export function believedValue(
  embed: EmbedNode,
  value: unknown,
  maxRows: number,
  table: string,
  inserted: readonly Row[],
): unknown {
  if (!emptinessProbes.has(embed))
    return isAsRead(embed, value, maxRows, table, inserted) ? value : undefined;
  // If the table has a column named `count`, the reply lists that column, and is empty itself.
  return same(value, [{ count: 0 }]) || same(value, []) ? [] : undefined;
}

/**
 * Whether an embed in a write's reply is what a read would return. In a write it has no order, window or row cap,
 * and it can't see the rows that its own statement inserts. `inserted` are the rows of `table` that may be new.
 */
function isAsRead(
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
