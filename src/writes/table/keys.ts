// A key may come back from the database in another spelling than it was sent in.

import type { ChangeApplier } from '../../engine/applying/applier';
import { cachedRows } from '../../engine/indexing/cached-rows';
import { rowId, type Row } from '../../maintain/row';
import { ownValue, tableIn } from '../../schema/lookup';
import { isUuid, looseText } from '../labels';
import { hasUniqueKeys } from './outcome';
import type { Write } from './write';

/** Like `rowId`, but the same for a uuid in either case. Postgres returns it in lower case. */
export const storedId = (row: Row, keys: readonly string[]): string =>
  JSON.stringify(keys.map((name) => (isUuid(row[name]) ? looseText(row[name]) : `${row[name]}`)));

/** The columns by which the cache knows the rows: of `['id', 'revision']`, the primary key if the file shows it. */
export function identityColumns({ engine }: ChangeApplier, write: Write): readonly string[] {
  const { schema } = engine.settings;
  const { primaryKey = [] } = tableIn(schema, write.table) ?? {};
  return hasUniqueKeys(write, schema) ? write.keys.filter((name) => primaryKey.includes(name)) : write.keys;
}

/** Whether two keys may be two spellings of one value, as opposed to two values. */
export const mayBeSameKey = (a: Row, b: Row, keys: readonly string[]): boolean =>
  keys.every((name) => looseText(a[name]) === looseText(b[name]) || Number(a[name]) === Number(b[name]));

/** Whether the write may have stored a cached row's key in another spelling, as `Ada` for `ada` in a `citext`. */
export function mayRespellKey(
  applier: ChangeApplier,
  write: Write,
  keys: readonly string[],
  returned: readonly Row[],
): boolean {
  const sendsKeys = write.verb === 'upsert' || write.options.stripPrimaryKeys === false;
  if (!sendsKeys) return false;
  const columns = tableIn(applier.engine.settings.schema, write.table)?.columns;
  function hasSpellings(row: Row, name: string): boolean {
    const { type = '', collation } = ownValue(columns, name) ?? {};
    const isExactText = /^(text|varchar)$/.test(type) && collation !== 'nondeterministic';
    return typeof row[name] === 'string' && !isUuid(row[name]) && !isExactText;
  }
  const ids = returned
    .filter((row) => keys.some((name) => hasSpellings(row, name)))
    .map((row) => rowId(row, keys));
  if (!ids.length) return false;

  const spellings = new Map(ids.map((id) => [looseText(id), id]));
  for (const cached of cachedRows(applier.index, write.table)) {
    const id = rowId(cached, keys);
    const spelling = spellings.get(looseText(id));
    if (spelling !== undefined && spelling !== id) return true;
  }
  return false;
}
