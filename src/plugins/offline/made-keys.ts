// An insert that brings its own key can be repeated, since the database refuses a second copy. Where the key's default
// is a random uuid, one that is made here is as good.

import type { Row } from '../../maintain/row';
import { ownValue, tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import type { Declaration } from '../../writes/table/prepare';
import { conflictColumns } from '../../writes/table/write';
import type { StoredWrite } from './records';

/** `crypto.randomUUID` is missing on a page that is not secure. */
function randomUuid(): string {
  const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
  const hex = bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const variant = '89ab'.charAt(parseInt(hex.charAt(16), 16) % 4);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20)}`;
}

/** For each row, the key values that it lacks and that can be made here. Empty if there are none. */
export function makeKeys(
  schema: SchemaFile | undefined,
  table: string,
  { kind, keys, options = {} }: Declaration,
  rows: readonly Row[],
): Row[] {
  // An upsert on other columns may meet a row, whose key it would then overwrite.
  const isNewRow =
    kind === 'insert' || (kind === 'upsert' && conflictColumns({ keys, options }).join() === keys.join());
  if (!isNewRow || !globalThis.crypto?.getRandomValues) return [];
  const columns = tableIn(schema, table)?.columns;
  const lacking = (row: Row) =>
    keys.filter((name) => ownValue(columns, name)?.generates === 'uuid' && ownValue(row, name) === undefined);
  if (!rows.some((row) => lacking(row).length)) return [];
  return rows.map((row) => Object.fromEntries(lacking(row).map((name) => [name, randomUuid()])));
}

/** The write as the app gave it, for a user who may not set the key. What was made becomes its temporary id. */
export function withoutMadeKeys(record: StoredWrite): StoredWrite {
  const { write, madeKeys } = record;
  const rows = write.rows.map((row, i) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => ownValue(madeKeys[i], name) === undefined)),
  );
  const temporaryKeys = madeKeys.map((made, i) => ({ ...write.temporaryKeys[i], ...made }));
  return { ...record, madeKeys: [], write: { ...write, rows, temporaryKeys } };
}
