import type { Row } from '../database';
import type { Column, Table } from './table';
import type { Change } from './wal';

const MAX_CHANGE_BYTES = 1024 * 1024;
const MAX_KEPT_VALUE_BYTES = 64;

const bytes = (value: unknown) => Buffer.byteLength(JSON.stringify(value));

/** Why a role can't be told of a change. Such an error goes to every subscriber, whatever its filter. */
export function refusalOf({ columns }: Table, { type }: Change, role: string): string | undefined {
  if (type === 'DELETE') return undefined;
  const key = columns.filter(({ isKey }) => isKey);
  if (key.length === 0) return 'Error 400: Bad Request, no primary key';
  return key.every(({ readers }) => readers.includes(role)) ? undefined : 'Error 401: Unauthorized';
}

/** The `data` of a `postgres_changes` message, cut to what `role` may see. */
export function payloadOf(table: Table, change: Change, role: string, record: Row, oldRecord: Row): object {
  const { type } = change;
  const refusal = refusalOf(table, change, role);
  const oversize = bytes([change.row, change.old]) > MAX_CHANGE_BYTES;
  const error = refusal ?? (oversize ? 'Error 413: Payload Too Large' : undefined);
  const readable = refusal ? [] : table.columns.filter(({ readers }) => readers.includes(role));
  // A deleted row can't be tested against a policy, so only its key is given away.
  const readableInOld =
    type === 'DELETE' && table.rowSecurity ? readable.filter(({ isKey }) => isKey) : readable;

  const fits = (value: unknown) => !oversize || (value !== null && bytes(value) <= MAX_KEPT_VALUE_BYTES);
  const pick = (row: Row, columns: readonly Column[]) =>
    Object.fromEntries(
      columns.filter(({ name }) => name in row && fits(row[name])).map(({ name }) => [name, row[name]]),
    );

  return {
    schema: table.schema,
    table: table.name,
    type,
    commit_timestamp: refusal ? null : change.committedAt,
    errors: error ? [error] : null,
    columns: readable.map((column) => ({ name: column.name, type: column.type })),
    record: change.row && pick(record, readable),
    old_record: change.old && pick(oldRecord, readableInOld),
  };
}
