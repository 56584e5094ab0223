import { ownValue, tableIn, writableIn } from '../schema/lookup';
import type { SchemaFile, SchemaTable } from '../schema/types';
import type { Change } from './change';

/**
 * Extends a test of a table's columns to its computed ones. A computed column is untouched if what it reads of its own
 * row is. A change to any other row that it reads comes as a change of its own.
 */
export function withComputed(
  info: SchemaTable,
  isUntouched: (column: string) => boolean,
): NonNullable<Change['untouched']> {
  return (name) => {
    if (ownValue(info.columns, name)) return isUntouched(name);
    const reads = ownValue(info.computed, name)?.dependencies;
    const ofOwnRow = reads?.filter((read) => read.own);
    return !!ofOwnRow?.every(({ columns = Object.keys(info.columns) }) => columns.every(isUntouched));
  };
}

/** Tells which columns an update that names `written` leaves alone. With no schema file, a trigger may set any. */
export function untouchedBy(
  schema: SchemaFile | undefined,
  table: string,
  written: readonly string[],
): Change['untouched'] {
  const writable = writableIn(schema, table);
  if (!writable) return undefined;
  const info = tableIn(schema, table);
  function isUntouched(name: string): boolean {
    if (written.includes(name)) return false;
    if (!writable?.derived?.includes(name)) return true;
    return ownValue(info?.derivedFrom, name)?.every((input) => !written.includes(input)) ?? false;
  }
  return info ? withComputed(info, isUntouched) : isUntouched;
}
