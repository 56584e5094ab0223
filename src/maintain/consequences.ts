import { referencesTo, ownValue, tableIn } from '../schema/lookup';
import type { SchemaFile, SchemaForeignKey } from '../schema/types';
import { same } from '../values';
import { anyChange, identifies, merge, type Change } from './change';

/** Which columns an update that names `written` leaves alone, as far as the schema file shows. */
export function untouchedBy(
  schema: SchemaFile | undefined,
  table: string,
  written: readonly string[],
): Change['untouched'] {
  const info = tableIn(schema, table);
  return (
    info &&
    ((name) => !written.includes(name) && !!ownValue(info.columns, name) && !info.derived.includes(name))
  );
}

const acts = (action: string) => action === 'cascade' || action.startsWith('set');

/** What a change does to the rows of `holder` that refer to its row. */
function action(
  change: Change,
  holder: string,
  key: SchemaForeignKey,
  schema: SchemaFile,
): Change | undefined {
  const { op, many, since, pending, findRow, untouched } = change;
  const before = merge(change.before, change.key);
  if (op === 'unknown') return acts(key.onDelete) || acts(key.onUpdate) ? anyChange(holder) : undefined;
  if (op !== 'delete') {
    const after = merge(change.key, change.after);
    const kept = (name: string) =>
      untouched?.(name) || (before[name] !== undefined && same(before[name], after[name]));
    return acts(key.onUpdate) && !key.references.every(kept) ? anyChange(holder) : undefined;
  }
  if (!acts(key.onDelete)) return undefined;

  const values = key.references.map((name) => before[name]);
  if (many || !values.every(identifies)) return anyChange(holder);
  const orphans = {
    table: holder,
    key: Object.fromEntries(key.columns.map((name, i) => [name, values[i]])),
    many: true,
    since,
    pending,
    findRow,
  };
  if (key.onDelete === 'cascade') return { ...orphans, op: 'delete' };
  // A composite key may null only some of its columns.
  if (key.onDelete !== 'set null' || values.length > 1) return anyChange(holder);
  return {
    ...orphans,
    op: 'update',
    after: { [key.columns[0]!]: null },
    untouched: untouchedBy(schema, holder, key.columns),
  };
}

/** The changes, followed by what they do to other tables through foreign key actions and updatable views. */
export function withConsequences(
  changes: readonly Change[],
  schema: SchemaFile | undefined,
): readonly Change[] {
  if (!schema) return changes;
  const all = [...changes];
  const lost = new Set<string>();
  const references = new Map<string, ReturnType<typeof referencesTo>>();
  const add = (change?: Change) => {
    if (!change || lost.has(change.table)) return;
    if (change.op === 'unknown') lost.add(change.table);
    all.push(change);
  };

  // The loop also visits what it appends.
  for (const change of all) {
    const { table, op, inert } = change;
    if (inert) continue;
    const info = tableIn(schema, table);
    if (info?.kind === 'view') info.reads?.map(anyChange).forEach(add);
    if (op === 'insert') continue;
    if (!references.has(table)) references.set(table, referencesTo(schema, table));
    for (const [holder, key] of references.get(table)!) add(action(change, holder, key, schema));
  }
  return all;
}
