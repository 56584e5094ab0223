// A write depends on an earlier insert if it names one of that insert's rows. The two then share a label.

import { hasKey, type Row } from '../../maintain/row';
import { ownValue, tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { isUuid, looseText } from '../../writes/labels';
import { findsByKey } from '../../writes/table/write';
import type { StoredWrite } from './records';

const idLabel = (value: unknown): string => `id ${looseText(value)}`;

/** `columns` of `row` hold the values of the table's columns `names`. */
function rowLabel(table: string, row: Row, columns: readonly string[], names = columns): string {
  const pairs = columns.map((column, i) => `${names[i]}=${looseText(row[column])}`);
  return `row ${table} ${JSON.stringify(pairs.sort())}`;
}

/** Whether each row has an id that was made for it, so that no other row can have it. A profile has its user's id. */
export const hasOwnIds = ({ write, madeKeys }: StoredWrite, user: string | null): boolean =>
  write.rows.every(
    (row, i) =>
      Object.keys(madeKeys[i] ?? {}).length > 0 ||
      (write.keys.join() === 'id' && isUuid(row.id) && row.id !== user),
  );

/** The rows that don't exist if the write fails. An upsert's may, unless their keys were made here. */
export function rowsCreatedBy(record: StoredWrite, user: string | null): string[] {
  const { write, madeKeys } = record;
  const labels = [...write.temporaryKeys, ...madeKeys].flatMap(Object.values).map(idLabel);
  if (write.verb !== 'insert') return labels;
  const keyed = write.rows.filter((row) => hasKey(row, write.keys));
  const ids = hasOwnIds(record, user) ? keyed.map((row) => row.id).filter(isUuid) : [];
  return [...labels, ...ids.map(idLabel), ...keyed.map((row) => rowLabel(write.table, row, write.keys))];
}

/** With no schema file, a foreign key that is neither a uuid nor a temporary id is left for the database to refuse. */
export function rowsNamedBy({ write, names }: StoredWrite, schema: SchemaFile | undefined): Set<string> {
  const { table, keys, rows } = write;
  const labels = new Set(names.map(idLabel));
  const foreignKeys = tableIn(schema, table)?.foreignKeys ?? [];
  for (const row of rows) {
    if (findsByKey(write)) labels.add(rowLabel(table, row, keys));
    for (const column of Object.keys(row)) {
      // An insert that gives a failed insert's id is another try at it.
      const isOwnId = column === 'id' && !findsByKey(write);
      for (const value of isOwnId ? [] : [ownValue(row, column)].flat())
        if (isUuid(value)) labels.add(idLabel(value));
    }
    for (const key of foreignKeys) {
      if (hasKey(row, key.columns)) labels.add(rowLabel(key.table, row, key.columns, key.references));
    }
  }
  return labels;
}
