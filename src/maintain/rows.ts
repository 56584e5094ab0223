// Between result rows (keyed by output) and known values (keyed by column name or id).

import type { Field } from '../query/syntax';
import { ownValue } from '../schema/lookup';
import { JSON_NULL, walk } from '../values';
import type { ValueType } from '../values/types';
import { merge, pick, type Row } from './change';
import type { Level } from './plan';

/** A field's value as a filter or an order sees it. */
export function valueOf(known: Row, { id, name, steps, cast }: Field): unknown {
  const value = known[id];
  if (!steps.length || cast) return value;
  // After `->`, a selected null may be a JSON null or an SQL one.
  if (value !== undefined && (value !== null || steps.at(-1)!.asText)) return value;
  return known[name] === undefined ? undefined : walk(known[name], steps);
}

export function typeOf({ info, collation }: Level, { name, steps }: Field): ValueType | undefined {
  const last = steps.at(-1);
  return last
    ? last.asText
      ? { type: 'text', collation }
      : { type: 'jsonb' }
    : ownValue(info?.columns, name);
}

/** An embed's value in its parent's result row: a row, rows, null, or `undefined` if it shows nothing. */
export function embedIn(row: Row, child: Level): unknown {
  const { spread, output, star } = child.embed!;
  if (!child.outputs.length && !star) return undefined;
  return spread ? pick(row, child.outputs) : row[output];
}

/** What an embed's value adds to its parent's result row. */
export const embedOutputs = ({ embed, outputs }: Level, value: unknown): Row =>
  embed!.spread
    ? Object.fromEntries(outputs.map((output) => [output, (value as Row | null)?.[output] ?? null]))
    : { [embed!.output]: value };

export const rowsIn = (value: unknown): readonly Row[] =>
  Array.isArray(value) ? value : value ? [value as Row] : [];

/** The key under which a level's result rows show a column. */
export function outputOf({ selection, outputs }: Level, name: string): string | undefined {
  const column = selection.columns.find(({ field, aggregate }) => field.id === name && !aggregate);
  return column?.output ?? (selection.star && !outputs.includes(name) ? name : undefined);
}

/** What a result row shows of its table row. */
export function knownOf(level: Level, row: Row): Row {
  const known = merge(level.selection.star ? row : undefined);
  for (const output of level.outputs) delete known[output];
  for (const { field, output } of level.selection.columns) {
    if (row[output] !== undefined) known[field.id] = row[output];
  }
  for (const child of level.children) {
    const value = embedIn(row, child);
    // A spread of nothing but nulls doesn't show whether there is a row.
    const blank = child.embed!.spread && value && Object.values(value).every((item) => item === null);
    if (value !== undefined && !blank) known[child.id] = value;
  }
  return known;
}

/**
 * The result row for a table row, with `undefined` for each value that is not known.
 * `columns` are the names that `*` stands for.
 */
export function project(level: Level, known: Row, columns: readonly string[] = []): Record<string, unknown> {
  const { star } = level.selection;
  const entries: [string, unknown][] = star ? columns.map((name) => [name, known[name]]) : [];
  for (const { field, output } of level.selection.columns) {
    const value = known[field.id] === undefined ? valueOf(known, field) : known[field.id];
    // Whether `*` or the alias wins a clash depends on which was written last.
    const clash = star && output !== field.id && columns.includes(output);
    entries.push([output, clash ? undefined : value === JSON_NULL ? null : value]);
  }
  for (const child of level.children) {
    const value = known[child.id];
    const unknown = value === undefined || (child.embed!.spread && Array.isArray(value));
    for (const [output, item] of Object.entries(embedOutputs(child, value))) {
      if (child.outputs.length || child.embed!.star) entries.push([output, unknown ? undefined : item]);
    }
  }
  return Object.fromEntries(entries);
}

/** Calls `visit` for each level of a result with the rows that it holds there. */
export function eachList(
  level: Level,
  rows: readonly Row[],
  visit: (level: Level, rows: readonly Row[]) => void,
): void {
  if (level.grouped) return;
  visit(level, rows);
  for (const child of level.children) {
    for (const row of rows) eachList(child, rowsIn(embedIn(row, child)), visit);
  }
}

/** The lists in a result that hold rows of one table, each with its level. */
export function listsOf(root: Level, rows: readonly Row[], table: string): [Level, readonly Row[]][] {
  const lists: [Level, readonly Row[]][] = [];
  eachList(root, rows, (level, list) => {
    if (level.table === table) lists.push([level, list]);
  });
  return lists;
}
