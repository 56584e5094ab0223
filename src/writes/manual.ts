// Updates of the cache alone, for writes that were made some other way.

import { applierOf, type ChangeApplier } from '../engine/applying/applier';
import { changesTo } from '../engine/applying/revalidate';
import type { Engine } from '../engine/engine';
import { refetched } from '../engine/reading/refetched';
import type { Change } from '../maintain/change';
import { columnValuesOf, merge, pick, rowId, type Row } from '../maintain/row';
import { ownValue, tableIn } from '../schema/lookup';
import type { TableRef } from '../schema/table-ref';
import { same } from '../values';
import { checkKeys, requireKeys, toRow, toRows } from './input';
import { declaredChanges, type RevalidateOptions } from './options';

/** The table whose cached rows a cache-only hook edits. */
export interface ItemOptions<Item = Row> extends RevalidateOptions<Item> {
  /** Defaults to `public`. */
  schema?: string;
  table: string;
  primaryKeys: readonly (keyof Item)[];
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** Tells the cache that rows now have these values and are otherwise unchanged, or that they are gone. */
export async function changeItems(
  engine: Engine,
  options: ItemOptions,
  op: 'upsert' | 'delete',
  input: unknown,
  edit?: (current: Row) => Row,
): Promise<void> {
  const { schema = 'public', table: name, primaryKeys: keys } = options;
  checkKeys(name, keys);
  const rows = toRows(name, input);
  requireKeys(name, rows, keys);
  const table = `${schema}.${name}`;
  const applier = applierOf(engine);
  const computed = tableIn(engine.settings.schema, table)?.computed;
  const now = engine.clock.tick();
  const seenIds = new Set<string>();

  const changes = rows.flatMap((row): Change | [] => {
    const key = pick(row, keys);
    // When a row comes twice in one call, the cache shows it as it was before the first change, not the second.
    let isRepeat = false;
    if (rows.length > 1) {
      const id = rowId(key, keys);
      isRepeat = seenIds.has(id);
      seenIds.add(id);
    }
    const before = isRepeat ? undefined : applier.findCachedRow(table, key);
    // When no query shows the old row, any of them may have been read after the write.
    const since = before ? now : 0;
    if (op === 'delete') return { table, op, key, since, before };
    if (edit && !before) return [];

    const current = columnValuesOf(before);
    const values = edit ? toRow(name, edit({ ...current })) : row;
    const written = Object.keys(values).filter((column) => !same(values[column], current[column]));
    return {
      table,
      op: before ? 'update' : op,
      key,
      since,
      before,
      after: merge(current, values, key),
      written,
      isFromApp: true,
      untouched: (column) => !written.includes(column) && !ownValue(computed, column),
    };
  });
  await applyAndWait(applier, [...changes, ...declaredChanges(applier, changes, options, schema)]);
}

/** Resolves when the watched queries that the changes leave in doubt have been read. */
async function applyAndWait(applier: ChangeApplier, changes: readonly Change[]): Promise<void> {
  const doubted = applier.apply(changes, 'manual');
  await applier.settled();
  await refetched(doubted);
}

/** Refetches every query on some tables, and resolves when the watched ones have been read. */
export function revalidateTables(engine: Engine, tables: readonly TableRef[]): Promise<void> {
  const applier = applierOf(engine);
  return applyAndWait(applier, changesTo(applier, tables));
}
