// What must be known of a written row to follow its consequences: which row a trigger writes, which rows of a view or
// calls of a function read it, and what the queries on a view over its table show.

import { unknownChange, type Change } from '../../maintain/change';
import { filterNodeOf } from '../../maintain/effects/facts';
import { filterColumns } from '../../maintain/effects/view-rows';
import { controlFields } from '../../maintain/inputs';
import { isEmbed } from '../../maintain/plan-node';
import { ownValue, tableIn } from '../../schema/lookup';
import { readersOf, viewsOver } from '../../schema/readers';
import { referencesTo } from '../../schema/references';
import type { SchemaFile } from '../../schema/types';
import type { QueryIndex } from '../indexing/query-index';
import { needsOn } from './needs';

function triggerColumns(schema: SchemaFile, table: string, op: Change['op']): string[] {
  const triggers =
    tableIn(schema, table)?.triggers?.filter(({ on }) => op === 'upsert' || on.includes(op)) ?? [];
  return triggers.flatMap(({ writes, ifOld, ifNew }) => {
    const paths = writes.flatMap(({ where = {} }) => Object.values(where));
    const tests = [ifOld, ifNew].flatMap((filter) => (filter && filterNodeOf(schema, table, filter)) || []);
    return [
      ...paths.map((path) => path.slice(path.indexOf('.') + 1)),
      ...tests.flatMap(controlFields).map(({ name }) => name),
    ];
  });
}

function viewColumns(index: QueryIndex, schema: SchemaFile, view: string, op: Change['op']): string[] {
  const source = tableIn(schema, view)?.source;
  if (!source || !index.tables.has(view)) return [];
  const needs = needsOn(index, view, [
    op === 'delete' ? { ...unknownChange(view), op } : unknownChange(view),
  ]);
  const shown = needs.flatMap((need) => {
    if (!need) return Object.values(source.columns);
    return isEmbed(need) ? [] : (ownValue(source.columns, need.name) ?? []);
  });
  const { primaryKey = [] } = tableIn(schema, source.table) ?? {};
  return [...primaryKey, ...(filterColumns(schema, source) ?? []), ...shown];
}

/** The columns of `table` to ask for in the reply to a write. */
export function columnsForEffects(
  index: QueryIndex,
  schema: SchemaFile | undefined,
  table: string,
  op: Change['op'],
): string[] {
  const columns = tableIn(schema, table)?.columns;
  if (!schema || !columns) return [];
  index.sync();
  const readers = readersOf(schema, table).filter(({ subject }) => index.tables.has(subject));
  const referring =
    op === 'delete' ? referencesTo(schema, table).filter(([child]) => index.tables.has(child)) : [];
  const names = [
    ...triggerColumns(schema, table, op),
    ...readers.flatMap(({ read }) => [...Object.keys(read.where ?? {}), ...(read.user ? [read.user] : [])]),
    ...referring.flatMap(([, key]) => key.references),
    ...viewsOver(schema, table).flatMap((view) => viewColumns(index, schema, view, op)),
  ];
  return [...new Set(names)].filter((name) => ownValue(columns, name));
}
