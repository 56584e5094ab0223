// What a change tells of its rows, for working out what it sets off.

import { readGroup } from '../../query/parse-filter';
import { Scanner } from '../../query/scanner';
import type { Selection } from '../../query/syntax';
import { ownValue, tableIn } from '../../schema/lookup';
import { asStored, asUnambiguous } from '../../schema/stored-value';
import type { SchemaFile } from '../../schema/types';
import { isExact, same } from '../../values';
import type { Change, Operation } from '../change';
import { checksOf, passes } from '../filter';
import { nodeOf } from '../plan';
import type { PlanNode } from '../plan-node';
import { merge, type Row } from '../row';

/** Whether a change may be, or include, an operation. */
export function mayBe({ op, only }: Change, operation: Operation): boolean {
  if (op === 'unknown') return !only || only === operation;
  return op === 'upsert' ? operation !== 'delete' : op === operation;
}

/** Whether a change, if it is an update, may give a column another value. */
export function mayAlter({ key, before, after, untouched, op }: Change, column: string): boolean {
  if (untouched?.(column)) return false;
  // What is known of the rows of an unknown change holds both before and after it.
  if (op === 'unknown') return ownValue(key, column) === undefined && ownValue(after, column) === undefined;
  const oldValue = ownValue(key, column) ?? ownValue(before, column);
  const newValue = ownValue(after, column);
  return oldValue === undefined || !same(oldValue, newValue) || !isExact(oldValue);
}

/** What is known of a changed row, before and after. */
export interface Sides {
  readonly oldRow: Row;
  readonly newRow: Row;
}

/** Each side has the values that the change gives for it, and the other side's untouched ones. */
export function sidesOf({ op, key, before, after, untouched }: Change): Sides {
  if (op === 'unknown') {
    const row = merge(after, key);
    return { oldRow: row, newRow: row };
  }
  const untouchedIn = (row: Row = {}) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => untouched?.(name)));
  return { oldRow: merge(untouchedIn(after), before, key), newRow: merge(untouchedIn(before), key, after) };
}

/** A value as PostgREST would show it in a column, if it can be used to tell rows apart there. */
export function asShownIn(schema: SchemaFile, table: string, column: string, value: unknown): unknown {
  const info = tableIn(schema, table);
  if (!info) return asUnambiguous(value);
  const type = ownValue(info.columns, column);
  return type && asStored(type, value);
}

/** A table, with the partitions, parents and heirs that share its rows. */
export function withRelatives(schema: SchemaFile, table: string): string[] {
  const info = tableIn(schema, table);
  return info?.kind === 'table' ? [table, ...(info.reads ?? [])] : [table];
}

const filterNodes = /* @__PURE__ */ new WeakMap<SchemaFile, Map<string, PlanNode>>();

/** A filter from the schema file, as a query on its table. One that can't be read has no node. */
export function filterNodeOf(schema: SchemaFile, table: string, filter: string): PlanNode | undefined {
  const nodes = filterNodes.get(schema) ?? new Map<string, PlanNode>();
  filterNodes.set(schema, nodes);
  const id = JSON.stringify([table, filter]);
  if (nodes.has(id)) return nodes.get(id);
  try {
    const scanner = new Scanner(`(${filter})`);
    const conditions = [...readGroup(scanner, 'and', false).conditions];
    scanner.end();
    const selection: Selection = { star: false, columns: [], embeds: [], conditions, order: [] };
    nodes.set(id, nodeOf(selection, table, schema));
  } catch {
    return undefined;
  }
  return nodes.get(id);
}

/** Whether a row passes a filter from the schema file. Every row passes an absent one. */
export function passesFilter(
  schema: SchemaFile,
  table: string,
  filter: string | undefined,
  row: Row,
): boolean | undefined {
  if (!filter) return true;
  const node = filterNodeOf(schema, table, filter);
  return node && passes(checksOf(node), row);
}

/** A step of the chain behind a change: `bills.total`, or `bills` if the columns are not known. */
export function stepName(table: string, columns: readonly string[] = []): string {
  const name = table === '*' ? 'any table' : table.replace(/^public\./, '');
  return columns.length ? `${name}.${columns.join(', ')}` : name;
}

/** The chain behind what a change sets off. */
export const chainAfter = (change: Change, ...steps: string[]): string[] => [
  ...(change.chain ?? [stepName(change.table)]),
  ...steps,
];
