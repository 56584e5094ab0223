// What a write to a view does. Its reply proves little: the row may fail the view's own filter, and the view's other
// columns are worked out from the database as it was before. The same goes for a table with a rule.

import { ownValue, tableIn, writableIn } from '../../schema/lookup';
import type { ColumnNames, SchemaFile } from '../../schema/types';
import { isOperation, unknownChange, type Change } from '../change';
import { untouchedBy } from '../untouched';
import { chainAfter, mayAlter, stepName } from './facts';

/** The write as the table under the view gets it. */
function passedOn(schema: SchemaFile, change: Change, table: string, columns: ColumnNames): Change {
  const only = isOperation(change.op) ? change.op : change.only;
  const written =
    only === 'update' ? change.written?.flatMap((name) => ownValue(columns, name) ?? []) : undefined;
  const staysInRow = (name: string) => only === 'insert' || only === 'delete' || !mayAlter(change, name);
  const key = Object.entries(change.key).flatMap(([name, value]) => {
    const column = ownValue(columns, name);
    return column !== undefined && staysInRow(name) ? [[column, value]] : [];
  });
  return {
    table,
    op: 'unknown',
    only,
    key: Object.fromEntries(key),
    written,
    untouched: written && untouchedBy(schema, table, written),
    isUpsert: change.isUpsert,
    chain: chainAfter(change, stepName(table, written)),
  };
}

export function viewWriteChanges(schema: SchemaFile, change: Change): Change[] {
  const { table, key } = change;
  const { writesTo, triggers } = writableIn(schema, table) ?? {};
  const changes = writesTo ? [passedOn(schema, change, writesTo.table, writesTo.columns)] : [];
  const info = tableIn(schema, table);
  if (info?.kind !== 'view' && !info?.rewritten) return changes;
  if (info.kind === 'view' && !writesTo && !triggers) changes.push(...(info.reads ?? []).map(unknownChange));
  return [...changes, { ...unknownChange(table), key, isDerived: true }];
}
