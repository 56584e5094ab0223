// A changed row carries a value for each JSON path, embed and filter of every query that holds it. With a thousand
// such queries, copying all of those for each query would take a million steps.

import { isColumnId } from '../query/ids';
import { comparisonsOf } from '../query/syntax';
import { inputsOf } from './inputs';
import type { PlanNode } from './plan-node';
import { columnValuesOf, merge, type Row } from './row';

/** A row with no more values than this, besides its columns, is used whole. */
const FEW_VALUES = 16;

const columnsOfLargeRows = /* @__PURE__ */ new WeakMap<Row, Row>();

function columnsIfLarge(known: Row): Row | undefined {
  let columns = columnsOfLargeRows.get(known);
  if (columns) return columns;
  const ids = Object.keys(known);
  if (ids.length <= FEW_VALUES || ids.filter((id) => !isColumnId(id)).length <= FEW_VALUES) return undefined;
  columns = columnValuesOf(known);
  columnsOfLargeRows.set(known, columns);
  return columns;
}

/** A row's known values, less any that a node has no use for. Every column stays. */
export function ofUseTo(node: PlanNode, known: Row | undefined): Row | undefined {
  const columns = known && columnsIfLarge(known);
  if (!columns) return known;
  const useful = merge(columns);
  const comparisons = comparisonsOf(node.selection.conditions);
  const fields = [...comparisons, ...node.selection.order].map(({ field }) => field);
  for (const { id } of [...inputsOf(node), ...comparisons, ...fields]) {
    if (!isColumnId(id) && known[id] !== undefined) useful[id] = known[id];
  }
  return useful;
}
