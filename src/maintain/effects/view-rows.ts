// A change to a table, as a view with at most one row for each of the table's rows shows it. What else the view reads
// is left to readers.ts.
//
//     create view open_tickets as select id, title as subject from tickets where state = 'open'
//
//     tickets: 7 goes from open to closed     open_tickets: delete 7
//     tickets: 7's title changes              open_tickets: update 7's subject

import { present } from '../../errors/invariant';
import { namesInView, ownValue, tableIn } from '../../schema/lookup';
import type { SchemaFile, SchemaSource, SchemaTable } from '../../schema/types';
import { isOperation, type Change } from '../change';
import { controlFields } from '../inputs';
import { omit, type Row } from '../row';
import { withComputed } from '../untouched';
import { chainAfter, filterNodeOf, mayAlter, mayBe, passesFilter, sidesOf, stepName } from './facts';

/** A table row's values, under the view's names. */
export function inView({ columns }: SchemaSource, row: Row): Row {
  const entries = Object.entries(columns).map(([name, column]) => [name, ownValue(row, column)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The columns of the table that the view's filter reads, if the filter can be read. */
export function filterColumns(schema: SchemaFile, { table, filter }: SchemaSource): string[] | undefined {
  if (!filter) return [];
  const node = filterNodeOf(schema, table, filter);
  return node && controlFields(node).map(({ name }) => name);
}

/** The key of a change's rows in the view, if the view shows columns that name the same rows. */
function keyInView(schema: SchemaFile, source: SchemaSource, change: Change): Row | undefined {
  const isShown = (column: string) => Object.values(source.columns).includes(column);
  if (Object.keys(change.key).every(isShown)) return inView(source, change.key);
  if (change.isManyRows || change.isKeyGuessed) return undefined;
  const { primaryKey = [] } = tableIn(schema, change.table) ?? {};
  const { oldRow, newRow } = sidesOf(change);
  const row = change.op === 'insert' ? newRow : oldRow;
  const isKnown = primaryKey.length > 0 && primaryKey.every((name) => row[name] !== undefined);
  return isKnown
    ? inView(
        source,
        omit(row, (name) => !primaryKey.includes(name)),
      )
    : undefined;
}

/** Says that a change's rows may be different in the view, in any way. */
export function unknownInView(
  schema: SchemaFile,
  view: string,
  source: SchemaSource,
  change: Change,
): Change {
  const isSteady = (name: string) => !mayBe(change, 'update') || !mayAlter(change, name);
  const { oldRow, newRow } = sidesOf(change);
  const steady = inView(
    source,
    omit(change.op === 'delete' ? oldRow : newRow, (name) => !isSteady(name)),
  );
  const key = keyInView(schema, source, change) ?? {};
  return {
    table: view,
    op: 'unknown',
    key: omit(key, (name) => steady[name] === undefined),
    after: steady,
    isDerived: true,
    chain: chainAfter(change, `view ${stepName(view)}`),
  };
}

/** Whether a row was in the view before a change, and is now. `undefined` stands for unknown. */
function membership(schema: SchemaFile, source: SchemaSource, change: Change) {
  const { table, filter, exact } = source;
  const { oldRow, newRow } = sidesOf(change);
  const isIn = (row: Row) => {
    const passed = passesFilter(schema, table, filter, row);
    return passed && !exact ? undefined : passed;
  };
  const isKept = filterColumns(schema, source)?.every((name) => !mayAlter(change, name)) ?? false;
  const isNowIn = change.op === 'delete' ? false : isIn(newRow);
  let wasIn = change.op === 'insert' ? false : isIn(oldRow);
  if (change.op === 'update' && isKept) wasIn ??= isNowIn;
  // Before an upsert, the row may not have existed.
  if (change.op === 'upsert' && wasIn) wasIn = undefined;
  return { wasIn, isNowIn, isKept };
}

/** The change with the view's names in place of the table's. */
function renamed(view: string, info: SchemaTable, source: SchemaSource, change: Change, key: Row): Change {
  const { since, headers, pending, findRow, isManyRows, isKeyGuessed, written } = change;
  const { oldRow, newRow } = sidesOf(change);
  const unkeyed = pending?.unkeyed && {
    ...pending.unkeyed,
    written: namesInView(source, pending.unkeyed.written),
    temporary: namesInView(source, pending.unkeyed.temporary),
  };
  return {
    table: view,
    op: change.op,
    key,
    before: change.op === 'insert' ? undefined : inView(source, oldRow),
    after: change.op === 'delete' ? undefined : inView(source, newRow),
    columns: Object.keys(info.columns),
    written: written && namesInView(source, written),
    // A column that the view works out is the business of its dependencies.
    untouched: withComputed(info, (name) => {
      const column = ownValue(source.columns, name);
      return column === undefined || !mayAlter(change, column);
    }),
    since,
    headers,
    pending: pending && { ...pending, unkeyed },
    findRow,
    isManyRows,
    isKeyGuessed,
    isDerived: true,
    chain: chainAfter(change, `view ${stepName(view)}`),
  };
}

/** What a change to a view's source table does to the view, if anything. */
export function viewRowChange(schema: SchemaFile, view: string, change: Change): Change | undefined {
  const info = present(tableIn(schema, view), 'a view');
  const source = present(info.source, "a view's source");
  const { wasIn, isNowIn, isKept } = membership(schema, source, change);
  if (wasIn === false && isNowIn === false) return undefined;
  const isEditInPlace = isKept && (change.op === 'update' || change.only === 'update');
  if (isEditInPlace && !Object.values(source.columns).some((column) => mayAlter(change, column)))
    return undefined;

  const unknown = unknownInView(schema, view, source, change);
  const key = keyInView(schema, source, change);
  const shown = renamed(view, info, source, change, key ?? {});
  const isExact =
    (isOperation(change.op) || change.op === 'upsert') &&
    !change.isInert &&
    !tableIn(schema, change.table)?.rewritten;
  if (!isExact || !key || change.table !== source.table) {
    if (isEditInPlace) return { ...unknown, only: 'update', untouched: shown.untouched };
    return change.only === 'delete' ? { ...unknown, only: 'delete' } : unknown;
  }

  // `isManyRows` says that the view may hold the row or not.
  const mayBeAbsent = { isManyRows: change.isManyRows || wasIn === undefined };
  if (isNowIn === false) return { ...shown, op: 'delete', after: undefined, ...mayBeAbsent };
  if (isEditInPlace || (wasIn && isNowIn)) return { ...shown, ...mayBeAbsent };

  const showsOnlySource = Object.keys(info.columns).every((name) => ownValue(source.columns, name));
  const canEnter = isNowIn && !change.isManyRows && (showsOnlySource || !!change.pending);
  if (!canEnter) return unknown;
  return wasIn === false ? { ...shown, op: 'insert', before: undefined } : { ...shown, op: 'upsert' };
}
