// A result row is keyed by the query's outputs: `{ name: 'Ada' }` for `select=name:full_name`. What is known of a
// table row is keyed by column name or id: `{ full_name: 'Ada' }`. This module converts between the two.

import type { Field } from '../query/syntax';
import { ownValue } from '../schema/lookup';
import { JSON_NULL, walk, type Spelling, type ValueType } from '../values';
import type { EmbedNode, PlanNode } from './plan-node';
import { merge, pick, setValue, type Row } from './row';

/** A field's value as a filter or an order sees it. */
export function valueOf(known: Row, { id, name, steps, cast }: Field, spelling?: Spelling): unknown {
  const value = known[id];
  const lastStep = steps.at(-1);
  if (!lastStep || cast) return value;
  // After `->`, a selected null may be a JSON null or an SQL one, and only the whole column tells which.
  if (value !== undefined && (value !== null || lastStep.asText)) return value;
  return known[name] === undefined ? undefined : walk(known[name], steps, spelling);
}

export function typeOf({ info, collation }: PlanNode, { name, steps }: Field): ValueType | undefined {
  const lastStep = steps.at(-1);
  if (!lastStep) return ownValue(info?.columns, name);
  return lastStep.asText ? { type: 'text', collation } : { type: 'jsonb' };
}

/** Whether a column is of a domain with its own casts to and from JSON or text. Its values then prove nothing. */
export const isShownByCast = ({ info }: PlanNode, column: string): boolean =>
  ownValue(info?.columns, column)?.type === 'opaque';

/** Whether a column may hold JSON's `null`, which a reply shows just as it shows SQL's. Only its text tells them apart. */
export function isJsonColumn({ info }: PlanNode, column: string): boolean {
  const { type, array } = ownValue(info?.columns, column) ?? {};
  return !array && (type === 'json' || type === 'jsonb');
}

/** Whether an embed adds anything to its parent's rows. `comments!inner()` doesn't. */
export const isShown = (child: EmbedNode): boolean => child.outputs.length > 0 || child.embed.star;

/** An embed's value in its parent's result row: a row, rows, null, or `undefined` if it shows nothing. */
export function embedIn(row: Row, child: EmbedNode): unknown {
  if (!isShown(child)) return undefined;
  return child.embed.spread ? pick(row, child.outputs) : row[child.embed.output];
}

/** What an embed's value adds to its parent's result row. */
export function embedOutputs({ embed, outputs }: EmbedNode, value: unknown): Row {
  if (!embed.spread) return { [embed.output]: value };
  return Object.fromEntries(outputs.map((output) => [output, (value as Row | null)?.[output] ?? null]));
}

/** A list, a single row or null, as a list. */
export function rowsIn(value: unknown): readonly Row[] {
  if (Array.isArray(value)) return value;
  return value ? [value as Row] : [];
}

/** The name under which a node's result rows show a column. */
export function outputOf({ selection, outputs }: PlanNode, name: string): string | undefined {
  const column = selection.columns.find(({ field, aggregate }) => field.id === name && !aggregate);
  if (column) return column.output;
  return selection.star && !outputs.includes(name) ? name : undefined;
}

/** A spread of nothing but nulls may be a row whose values are null, or no row at all. */
export const isBlankSpread = (child: EmbedNode, value: unknown): boolean =>
  child.embed.spread && !!value && Object.values(value).every((item) => item === null);

/** What a result row shows of its table row. */
export function knownOf(node: PlanNode, row: Row): Record<string, unknown> {
  const known = merge(node.selection.star ? row : undefined);
  // Among the values of `*`, one that the query names may be something else than the column of that name.
  if (node.selection.star) for (const output of node.outputs) delete known[output];
  for (const { field, output } of node.selection.columns) {
    if (row[output] !== undefined) known[field.id] = row[output];
  }
  for (const child of node.children) {
    const value = embedIn(row, child);
    if (value !== undefined && !isBlankSpread(child, value)) known[child.id] = value;
  }
  return known;
}

function selectedValue(known: Row, field: Field): unknown {
  const value = known[field.id] === undefined ? valueOf(known, field) : known[field.id];
  return value === JSON_NULL ? null : value;
}

/**
 * The result row for a table row, with `undefined` for each value that is not known.
 * `columns` are the names that `*` stands for.
 */
export function project(
  node: PlanNode,
  known: Row,
  columns: readonly string[] = [],
): Record<string, unknown> {
  const { star } = node.selection;
  const row = {};
  if (star) for (const name of columns) setValue(row, name, known[name]);
  for (const { field, output } of node.selection.columns) {
    // In `*,title:code` two values are named `title`. Which one wins depends on their order, which is not kept.
    const clashesWithStar = star && output !== field.id && columns.includes(output);
    setValue(row, output, clashesWithStar ? undefined : selectedValue(known, field));
  }
  for (const child of node.children) {
    if (!isShown(child)) continue;
    const value = known[child.id];
    const isUnknown = value === undefined || (child.embed.spread && Array.isArray(value));
    for (const [output, item] of Object.entries(embedOutputs(child, value))) {
      setValue(row, output, isUnknown ? undefined : item);
    }
  }
  return row;
}

/** Calls `visit` for each list of table rows in a result: the top one, and each parent row's embeds. */
export function eachList(
  node: PlanNode,
  rows: readonly Row[],
  visit: (node: PlanNode, rows: readonly Row[]) => void,
): void {
  if (node.isGrouped) return;
  visit(node, rows);
  for (const child of node.children) {
    for (const row of rows) eachList(child, rowsIn(embedIn(row, child)), visit);
  }
}

/** The lists in a result that hold rows of one table, each with its node. */
export function listsOf(root: PlanNode, rows: readonly Row[], table: string): [PlanNode, readonly Row[]][] {
  const lists: [PlanNode, readonly Row[]][] = [];
  eachList(root, rows, (node, list) => {
    if (node.table === table) lists.push([node, list]);
  });
  return lists;
}
