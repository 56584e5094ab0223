// What `on delete` and `on update` actions do to the rows that refer to a changed one.

import { tableIn, writableIn } from '../../schema/lookup';
import { referencesTo } from '../../schema/references';
import type { SchemaFile, SchemaForeignKey } from '../../schema/types';
import { unknownChange, type Change } from '../change';
import { identifies } from '../row';
import { untouchedBy } from '../untouched';
import { asShownIn, chainAfter, mayAlter, mayBe, sidesOf, stepName, withRelatives } from './facts';

/** Whether an action changes the referring rows. */
const changesRows = (action: string) => action === 'cascade' || action.startsWith('set');

/** Some rows of `child` get other values in a foreign key's columns. */
const relinked = (schema: SchemaFile, child: string, { columns }: SchemaForeignKey): Change => ({
  ...unknownChange(child),
  only: 'update',
  written: columns,
  untouched: untouchedBy(schema, child, columns),
});

function afterDelete(schema: SchemaFile, change: Change, child: string, key: SchemaForeignKey): Change {
  const { op, isManyRows, since, pending, findRow } = change;
  const { oldRow } = sidesOf(change);
  const valueIn = (table: string, column = '', value: unknown) => asShownIn(schema, table, column, value);
  // A temporary id need not be of its column's type.
  const values = key.references.map((name, i) =>
    pending ? oldRow[name] : valueIn(child, key.columns[i], valueIn(change.table, name, oldRow[name])),
  );
  const isRowKnown = values.every(identifies);
  const referring = isRowKnown ? Object.fromEntries(key.columns.map((name, i) => [name, values[i]])) : {};
  const action = key.onDelete === 'cascade' ? 'delete' : 'update';
  // A rule, or a trigger that runs first, may call the action off, as one that makes a delete soft does.
  const { triggers = [], derived = [] } = writableIn(schema, child) ?? {};
  const mayBeCalledOff =
    triggers.some(({ early, on }) => early && on.includes(action)) ||
    (action === 'update' && key.columns.some((name) => derived.includes(name))) ||
    [change.table, child].some((table) => tableIn(schema, table)?.rewritten);
  const isCertain =
    op === 'delete' &&
    !isManyRows &&
    key.table === change.table &&
    isRowKnown &&
    (!!pending || !mayBeCalledOff);

  const orphans = { table: child, key: referring, isManyRows: true, since, pending, findRow };
  if (action === 'delete')
    return isCertain
      ? { ...orphans, op: 'delete' }
      : { ...unknownChange(child), only: 'delete', key: referring };
  // A default is not known here, and a composite key may null only some of its columns.
  if (!isCertain || key.onDelete !== 'set null' || values.length > 1) return relinked(schema, child, key);
  const after = Object.fromEntries(key.columns.map((name) => [name, null]));
  const untouched = untouchedBy(schema, child, key.columns);
  return { ...orphans, op: 'update', after, written: key.columns, untouched };
}

export function foreignKeyChanges(schema: SchemaFile, change: Change): Change[] {
  const changes: Change[] = [];
  for (const [child, key] of withRelatives(schema, change.table).flatMap((table) =>
    referencesTo(schema, table),
  )) {
    const chain = () => chainAfter(change, `foreign key ${key.name}`, stepName(child));
    if (mayBe(change, 'delete') && changesRows(key.onDelete))
      changes.push({ ...afterDelete(schema, change, child, key), chain: chain() });
    const mayMoveKey = mayBe(change, 'update') && key.references.some((name) => mayAlter(change, name));
    if (mayMoveKey && changesRows(key.onUpdate))
      changes.push({ ...relinked(schema, child, key), chain: chain() });
  }
  return changes;
}
