// A filter has its values as text, and Postgres may store a body's values in another spelling. The engine compares
// values as PostgREST returns them, so a value is used only where that form is certain.

import type { ChangeApplier } from '../engine/applying/applier';
import { cachedRows } from '../engine/indexing/cached-rows';
import { ownValue, tableIn } from '../schema/lookup';
import type { ValueType } from '../values';
import { isUuid } from '../writes/labels';

/** Gives a column's value as PostgREST would return it, or `undefined` if that is not certain. */
export type StoredValue = (column: string, given: unknown) => unknown;

function asInteger(given: unknown): number | undefined {
  const isPlain = typeof given !== 'object' && /^(0|-?[1-9]\d*)$/.test(String(given));
  return isPlain && Number.isSafeInteger(Number(given)) ? Number(given) : undefined;
}

/** A value of a known type as PostgREST would return it, or `undefined` if that is not certain. */
export function asStored({ type, array, labels, collation }: ValueType, given: unknown): unknown {
  if (array) return undefined;
  if (/^int[248]$/.test(type)) return asInteger(given);
  if (type === 'bool') return [true, false].find((value) => value === given || `${value}` === given);
  // PostgREST cuts a filter's value off at a NUL.
  if (typeof given !== 'string' || given.includes('\0')) return undefined;
  if (type === 'uuid') return isUuid(given) ? given.toLowerCase() : undefined;
  if (type === 'date') return /^\d{4}-\d\d-\d\d$/.test(given) ? given : undefined;
  if (type === 'enum') return labels?.includes(given) ? given : undefined;
  // A `varchar(n)` drops the spaces past its length.
  const isText = type === 'text' || (type === 'varchar' && !given.endsWith(' '));
  return isText && collation !== 'nondeterministic' ? given : undefined;
}

/** With no schema file, the cached values of a column show whether it holds numbers, and how its text is spelled. */
function likeCached(cached: ReadonlySet<unknown>, given: unknown): unknown {
  if (cached.has(given)) return given;
  const [sample] = cached;
  if (typeof sample === 'number' || (!cached.size && typeof given === 'number')) return asInteger(given);
  return isUuid(given) && given === String(given).toLowerCase() ? given : undefined;
}

export function storedValuesOf({ engine, index }: ChangeApplier, table: string): StoredValue {
  const info = tableIn(engine.settings.schema, table);
  const cachedByColumn = new Map<string, Set<unknown>>();
  function cachedValues(column: string): Set<unknown> {
    let values = cachedByColumn.get(column);
    if (!values) {
      values = new Set(
        Array.from(cachedRows(index, table), (row) => row[column]).filter((value) => value != null),
      );
      cachedByColumn.set(column, values);
    }
    return values;
  }

  return (column, given) => {
    if (!info) return likeCached(cachedValues(column), given);
    const type = ownValue(info.columns, column);
    return type && (given === null ? null : asStored(type, given));
  };
}
