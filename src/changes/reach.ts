// Which rows a plain write may have reached, going by its request alone.

import { inputError } from '../errors/error';
import { bare, isFunctionNamed, isNamed, writeOfField } from '../graphql/names';
import { unknownChange, type Change } from '../maintain/change';
import { untouchedBy } from '../maintain/untouched';
import { callChanges } from '../maintain/effects/statements';
import { isEqFilter } from '../maintain/filter';
import { columnsIn, identifies, omit, sameKey, type Row } from '../maintain/row';
import { isColumnId } from '../query/ids';
import { parseQuery } from '../query/parse-query';
import type { Comparison, Condition } from '../query/syntax';
import { ANY_TABLE, ownValue } from '../schema/lookup';
import type { TableRef } from '../schema/table-ref';
import type { SchemaFile } from '../schema/types';
import {
  namesIn,
  type FunctionCall,
  type GraphQLMutation,
  type StorageWrite,
  type TableWrite,
} from './plain-write';
import { MAX_ROWS, type ChangeSet, type WireChange } from './wire';

/** Those of some columns in which a row has a value that can name it. */
export const keyIn = (row: Row, columns: readonly string[]): Row =>
  Object.fromEntries(columns.flatMap((name) => (identifies(ownValue(row, name)) ? [[name, row[name]]] : [])));

const isInFilter = (condition: Condition): condition is Comparison & { list: readonly string[] } =>
  'field' in condition && !!condition.list && !condition.negate;

/** The values that a filter pins: one set of them for each item of an `in` list on a key column, or else just one. */
function pinnedBy(search: string, keys: readonly string[]): Row[] {
  // A filter that can't be parsed is left out, which only widens the reach.
  const conditions = parseQuery(search).root?.conditions ?? [];
  const equalities = conditions.filter(isEqFilter).filter(({ field }) => isColumnId(field.id));
  const pinned = Object.fromEntries(equalities.map(({ field, text }) => [field.id, text]));
  const among = conditions.filter(isInFilter).find(({ field }) => keys.includes(field.id));
  if (!among || among.list.length > MAX_ROWS) return [pinned];
  return [...new Set(among.list)].map((item) => ({ ...pinned, [among.field.id]: item }));
}

/** The columns on which an upsert matches its rows, if it names them. */
export const conflictColumnsOf = ({ request }: TableWrite): string[] | undefined =>
  namesIn(request, 'on_conflict');

/** For each row or group of rows that a write may have met, the values that it has both before and after. */
function targetsOf(write: TableWrite, keys: readonly string[]): Row[] {
  const { op, rows, request } = write;
  if (op === 'insert' || op === 'upsert') {
    const columns = op === 'upsert' ? (conflictColumnsOf(write) ?? keys) : columnsIn(rows);
    return rows.length > MAX_ROWS ? [{}] : rows.map((row) => keyIn(row, columns));
  }
  const isKept = ([name, value]: [string, unknown]) =>
    rows.every((row) => !Object.hasOwn(row, name) || (identifies(row[name]) && sameKey(row[name], value)));
  return pinnedBy(request.search, keys).map((pinned) =>
    Object.fromEntries(Object.entries(pinned).filter(isKept)),
  );
}

/** What a write to a table may have done. `keys` are the table's key columns, as far as they are known. */
export function reachOfTableWrite(write: TableWrite, keys: readonly string[]): WireChange[] {
  const { table, op } = write;
  const columns = op === 'update' || op === 'upsert' ? { columns: write.columns } : {};
  // A write of no rows still sets off statement triggers.
  const targets = targetsOf(write, keys);
  return (targets.length ? targets : [{}]).map((key) => ({ table, op, key, ...columns }));
}

/** One of the engine's changes, without the row values outside its key. */
export function whereToLook({ table, op, only, key, written, isUpsert }: Change): WireChange {
  const operation = op === 'unknown' ? only : op;
  return { table, op: isUpsert ? 'upsert' : operation, key, columns: written };
}

/** An unknown change that no longer says what its rows have in some columns, and so reaches more. */
export const widened = (change: Change, isDropped: (column: string) => boolean): Change => ({
  ...change,
  key: omit(change.key, isDropped),
  after: change.after && omit(change.after, isDropped),
});

/** The engine's changes for one that says only where to look. Its key must have values as PostgREST returns them. */
export function unknownChangesOf(
  { table, op, key = {}, columns }: WireChange,
  schema: SchemaFile | undefined,
): Change[] {
  const unknown = { ...unknownChange(table), key };
  if (op !== 'update' && op !== 'upsert') return [{ ...unknown, only: op }];
  const untouched = columns && untouchedBy(schema, table, columns);
  const update: Change = { ...unknown, only: 'update', written: columns, untouched };
  return op === 'update'
    ? [update]
    : [
        { ...unknown, only: 'insert' },
        { ...update, isUpsert: true },
      ];
}

/** What a call of the function `schema.name` may write. One that the schema file lacks may write anything. */
export const changesOfCall = (schema: SchemaFile | undefined, name: string, args?: Row): Change[] =>
  callChanges(schema, name.replace('.', '.rpc/'), args) ?? [unknownChange(ANY_TABLE)];

/** The tables that functions write, by `name` or `schema.name`. */
export type FunctionWrites = Readonly<Record<string, readonly TableRef[]>>;

export function checkFunctions(functions: FunctionWrites = {}): void {
  const [name] = Object.entries(functions).find(([, tables]) => !Array.isArray(tables)) ?? [];
  if (name === undefined) return;
  throw inputError(
    `\`functions\` needs a list of tables for "${name}", such as ['tickets'], or [] if it only reads.`,
  );
}

/** The tables that the app has said a function writes, if it has. */
export const declaredWrites = (
  { name }: FunctionCall,
  functions?: FunctionWrites,
): readonly TableRef[] | undefined => ownValue(functions, name) ?? ownValue(functions, bare(name));

/** What a GraphQL mutation may have done. With no schema file, its tables are looked for among `knownTables`. */
export function reachOfMutation(
  { fields }: GraphQLMutation,
  schema: SchemaFile | undefined,
  knownTables: readonly string[] = [],
): ChangeSet {
  const tables = schema ? Object.keys(schema.tables) : knownTables;
  const changes: WireChange[] = fields ? [] : [{ table: ANY_TABLE }];
  const calls: string[] = [];
  for (const field of fields ?? []) {
    const { op, type } = writeOfField(field) ?? {};
    const written = type ? tables.filter((table) => isNamed(bare(table), type)) : [];
    const called = Object.keys(schema?.functions ?? {}).filter((name) => isFunctionNamed(bare(name), field));
    changes.push(...written.map((table) => ({ table, op })));
    calls.push(...called);
    if (!written.length && !called.length && field !== '__typename') changes.push({ table: ANY_TABLE });
  }
  return { changes, calls };
}

/** What a write to Storage may have done. */
export const reachOfStorageWrite = ({ files }: StorageWrite, isCertain: boolean): ChangeSet => ({
  changes: [],
  files: isCertain ? files : files.map((file) => ({ ...file, op: 'unknown' })),
});
