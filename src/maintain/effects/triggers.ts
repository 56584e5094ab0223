// What the triggers of a changed table may write.

import { ownValue, tableIn, writableIn } from '../../schema/lookup';
import type { SchemaFile, SchemaTrigger } from '../../schema/types';
import { isOperation, type Change, type Operation } from '../change';
import { omit, type Row } from '../row';
import { chainAfter, mayAlter, mayBe, passesFilter, sidesOf } from './facts';
import { statementChange } from './statements';

/** The new row as a trigger sees it. One that runs before the write may see values that the row doesn't end with. */
function rowSeenBy(schema: SchemaFile, change: Change, { early }: SchemaTrigger, operation: Operation): Row {
  const { newRow } = sidesOf(change);
  if (!early) return newRow;
  const derived = writableIn(schema, change.table)?.derived ?? [];
  const columns = tableIn(schema, change.table)?.columns;
  const mayBeSetLater = (name: string) =>
    derived.includes(name) ||
    (operation === 'insert' && (!columns || !!ownValue(columns, name)?.setOnInsert));
  return omit(newRow, mayBeSetLater);
}

function mayFire(schema: SchemaFile, change: Change, trigger: SchemaTrigger, operation: Operation): boolean {
  const { table, untouched } = change;
  const { updateOf, ifChanged, ifOld, ifNew } = trigger;
  if (!mayBe(change, operation)) return false;
  const newRow = rowSeenBy(schema, change, trigger, operation);
  if (operation === 'update') {
    if (updateOf?.every((name) => untouched?.(name))) return false;
    const mayDiffer = (name: string) => mayAlter({ ...change, after: newRow }, name);
    if (ifChanged && !ifChanged.some(mayDiffer)) return false;
  }
  const failsOld =
    operation !== 'insert' && passesFilter(schema, table, ifOld, sidesOf(change).oldRow) === false;
  const failsNew = operation !== 'delete' && passesFilter(schema, table, ifNew, newRow) === false;
  return !failsOld && !failsNew;
}

/** An upsert proposes each row as an insert, and its statement counts as an update too, whatever becomes of the row. */
function proposedBy(change: Change): Change {
  const { table, since, chain } = change;
  return { table, op: 'unknown', key: {}, since, chain };
}

export function triggeredChanges(schema: SchemaFile, given: Change): Change[] {
  const changes: Change[] = [];
  for (const trigger of writableIn(schema, given.table)?.triggers ?? []) {
    for (const operation of trigger.on.filter(isOperation)) {
      const seesProposal = given.isUpsert && trigger.early && operation !== 'delete';
      const change = seesProposal ? proposedBy(given) : given;
      if (!mayFire(schema, change, trigger, operation)) continue;

      const { oldRow, newRow } = sidesOf(change);
      const records = {
        old: operation === 'insert' ? null : oldRow,
        new: operation === 'delete' ? null : newRow,
      };
      const chain = chainAfter(change, `trigger ${trigger.name}`);
      for (const write of trigger.writes) {
        const effect = statementChange(schema, write, records, chain);
        if (effect) changes.push(effect);
      }
    }
  }
  return changes;
}
