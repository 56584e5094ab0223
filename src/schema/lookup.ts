import type { SchemaFile, SchemaFunction, SchemaHiddenTable, SchemaSource, SchemaTable } from './types';

/** In a list of tables, stands for any table. */
export const ANY_TABLE = '*';

/** What a function's name starts with where a table's would stand: `rpc/search`. */
export const CALL_PREFIX = 'rpc/';

/** Reads a record, ignoring inherited properties: a table or column may be named `constructor`. */
export const ownValue = <Value>(
  record: Readonly<Record<string, Value>> | undefined,
  name: string,
): Value | undefined => (record && Object.hasOwn(record, name) ? record[name] : undefined);

/** `tickets`, of `public.tickets`. */
export const bareName = (table: string): string => table.slice(table.indexOf('.') + 1);

/** `public`, of `public.tickets`. */
export const schemaNameOf = (table: string): string => table.slice(0, table.indexOf('.'));

export const tableIn = (schema: SchemaFile | undefined, table: string): SchemaTable | undefined =>
  ownValue(schema?.tables, table);

/** A table as far as writes pass through it, whether or not its schema is described. */
export const writableIn = (schema: SchemaFile | undefined, table: string): SchemaHiddenTable | undefined =>
  tableIn(schema, table) ?? ownValue(schema?.hidden, table);

/** Whether a statement on a table may write elsewhere though it writes no row, by a trigger that runs all the same. */
export function mayActWithNoRow(schema: SchemaFile | undefined, table: string): boolean {
  const { triggers = [], writesTo } = writableIn(schema, table) ?? {};
  return triggers.some(({ early }) => early) || (!!writesTo && mayActWithNoRow(schema, writesTo.table));
}

/** A view's names for some of its table's columns. */
export const namesInView = ({ columns }: SchemaSource, names: readonly string[]): string[] =>
  Object.keys(columns).filter((name) => names.some((column) => columns[name] === column));

/** Whether an id such as `public.rpc/search` stands for a function's result. */
export const isCall = (table: string): boolean => bareName(table).startsWith(CALL_PREFIX);

/** The id under which the results of the function `public.search` are cached: `public.rpc/search`. */
export const callId = (name: string): string => `${schemaNameOf(name)}.${CALL_PREFIX}${bareName(name)}`;

/** The function that an id such as `public.rpc/search` calls. */
export function functionIn(schema: SchemaFile | undefined, table: string): SchemaFunction | undefined {
  if (!isCall(table)) return undefined;
  return ownValue(schema?.functions, `${schemaNameOf(table)}.${bareName(table).slice(CALL_PREFIX.length)}`);
}

/** Makes a look-up table of a schema file once, when it is first asked for. */
export function perSchema<Index>(build: (schema: SchemaFile) => Index): (schema: SchemaFile) => Index {
  const indexes = new WeakMap<SchemaFile, Index>();
  return (schema) => {
    let index = indexes.get(schema);
    if (index === undefined) {
      index = build(schema);
      indexes.set(schema, index);
    }
    return index;
  };
}

/** Adds an item to the list that a map holds under a name. */
export function addToList<Item>(lists: Map<string, Item[]>, name: string, item: Item): void {
  const list = lists.get(name);
  if (list) list.push(item);
  else lists.set(name, [item]);
}
