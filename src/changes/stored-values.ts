// A filter has its values as text, and Postgres may store a body's values in another spelling. The engine compares
// values as PostgREST returns them, so a value is used only where that form is certain.

import type { ChangeApplier } from '../engine/applying/applier';
import { cachedRows } from '../engine/indexing/cached-rows';
import { ownValue, tableIn } from '../schema/lookup';
import { asInteger, asStored } from '../schema/stored-value';
import { isUuid } from '../writes/labels';

/** Gives a column's value as PostgREST would return it, or `undefined` if that is not certain. */
export type StoredValue = (column: string, given: unknown) => unknown;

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
