// What a change does to other tables, as far as the schema file shows: through foreign key actions, and through views.

import { ownValue, referencesTo, tableIn } from '../schema/lookup';
import type { SchemaFile, SchemaForeignKey } from '../schema/types';
import { same } from '../values';
import { unknownChange, type Change } from './change';
import { identifies, merge } from './row';

/** Tells which columns an update that names `written` leaves alone. With no schema file, a trigger may set any. */
export function untouchedBy(
  schema: SchemaFile | undefined,
  table: string,
  written: readonly string[],
): Change['untouched'] {
  const info = tableIn(schema, table);
  if (!info) return undefined;
  return (name) => !written.includes(name) && !!ownValue(info.columns, name) && !info.derived.includes(name);
}

/** Whether an `on delete` or `on update` action changes the referring rows. */
const changesRows = (action: string) => action === 'cascade' || action.startsWith('set');

/** Whether an update provably leaves alone the columns that a foreign key refers to. */
function keepsReferencedColumns(change: Change, { references }: SchemaForeignKey): boolean {
  const before = merge(change.before, change.key);
  const after = merge(change.key, change.after);
  return references.every(
    (name) => change.untouched?.(name) || (before[name] !== undefined && same(before[name], after[name])),
  );
}

/** What a delete does to the rows of `child` that refer to its row. */
function afterDelete(change: Change, child: string, key: SchemaForeignKey, schema: SchemaFile): Change {
  const { isManyRows, since, pending, findRow } = change;
  const before = merge(change.before, change.key);
  const values = key.references.map((name) => before[name]);
  if (isManyRows || !values.every(identifies)) return unknownChange(child);

  const referring = Object.fromEntries(key.columns.map((name, i) => [name, values[i]]));
  const orphans = { table: child, key: referring, isManyRows: true, since, pending, findRow };
  if (key.onDelete === 'cascade') return { ...orphans, op: 'delete' };
  // A default is not known here, and a composite key may null only some of its columns.
  if (key.onDelete !== 'set null' || values.length > 1) return unknownChange(child);
  const after = Object.fromEntries(key.columns.map((name) => [name, null]));
  return { ...orphans, op: 'update', after, untouched: untouchedBy(schema, child, key.columns) };
}

/** What a change does to the table `child`, through one of its foreign keys. */
function foreignKeyAction(
  change: Change,
  child: string,
  key: SchemaForeignKey,
  schema: SchemaFile,
): Change | undefined {
  const actsOnDelete = changesRows(key.onDelete);
  const actsOnUpdate = changesRows(key.onUpdate);
  if (change.op === 'delete') return actsOnDelete ? afterDelete(change, child, key, schema) : undefined;
  const mayAct =
    change.op === 'unknown'
      ? actsOnDelete || actsOnUpdate
      : actsOnUpdate && !keepsReferencedColumns(change, key);
  return mayAct ? unknownChange(child) : undefined;
}

/** The changes, followed by what they do to other tables. */
export function withConsequences(
  changes: readonly Change[],
  schema: SchemaFile | undefined,
): readonly Change[] {
  if (!schema) return changes;
  const all = [...changes];
  // Once anything may have happened to a table, more changes to it add nothing. This also ends cycles.
  const unknownTables = new Set<string>();
  function add(change: Change | undefined): void {
    if (!change || unknownTables.has(change.table)) return;
    if (change.op === 'unknown') unknownTables.add(change.table);
    all.push(change);
  }

  const referencesByTable = new Map<string, [string, SchemaForeignKey][]>();
  // The loop also visits what it appends.
  for (const change of all) {
    const { table, op, isInert } = change;
    if (isInert) continue;
    const info = tableIn(schema, table);
    if (info?.kind === 'view') info.reads?.map(unknownChange).forEach(add);
    if (op === 'insert') continue;
    const references = referencesByTable.get(table) ?? referencesTo(schema, table);
    referencesByTable.set(table, references);
    for (const [child, key] of references) add(foreignKeyAction(change, child, key, schema));
  }
  return all;
}
