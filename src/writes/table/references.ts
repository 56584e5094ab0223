// Where a write's rows name other rows by temporary ids. The same value in any other column is the user's data.

import type { Engine } from '../../engine/engine';
import { SupafreshError } from '../../errors/error';
import { readsAsKey, readsAsText } from '../../maintain/naming';
import type { Row } from '../../maintain/row';
import { bareName, ownValue, tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { provesNoCommit } from '../calls/outcome';
import { realIdOf, temporaryIdsOf, type TemporaryId } from '../temporary-ids';
import type { Statement } from './statements';
import { describeWrite, findsByKey, type Write } from './write';

/** Whether a column is one in which a temporary id means its row. `undefined` when only the database can tell. */
function isKeyPosition(
  write: Write,
  column: string,
  temporary: TemporaryId,
  schema: SchemaFile | undefined,
): boolean | undefined {
  if (write.table === temporary.table && column === temporary.column) return true;
  if (!temporary.table && write.keys.includes(column)) return true;
  const isNamedAsKey = readsAsKey(column, [bareName(temporary.table)]);
  const info = tableIn(schema, write.table);
  if (info?.kind !== 'table') {
    // Only free text holds a uuid for any other purpose than to name a row.
    const isUuidReference = typeof temporary.id === 'string' && !readsAsText(column);
    const isSurelyKey = isNamedAsKey || write.keys.includes(column) || isUuidReference;
    return isSurelyKey ? true : undefined;
  }

  if (info.foreignKeys.some((key) => key.columns.includes(column))) return true;
  // A column such as `entity_id` may refer to rows of several tables, and then has no constraint.
  const isOwnKey = info.primaryKey.length === 1 && info.primaryKey[0] === column;
  return !isOwnKey && (isNamedAsKey || ownValue(info.columns, column)?.type === 'uuid');
}

/** Copies a row, with each temporary id replaced: a column's value, or an item of an array such as `tag_ids`. */
function mapTemporaryIds(
  engine: Engine,
  write: Write,
  row: Row,
  replace: (temporary: TemporaryId, isKey: boolean | undefined, given: unknown, column: string) => unknown,
): Row {
  const temporaryIds = temporaryIdsOf(engine);
  if (temporaryIds.isEmpty) return row;
  function visit(column: string, value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => visit(column.replace(/s$/, ''), item));
    const temporary = temporaryIds.find(value);
    if (!temporary) return value;
    return replace(temporary, isKeyPosition(write, column, temporary, engine.settings.schema), value, column);
  }
  return Object.fromEntries(Object.entries(row).map(([column, value]) => [column, visit(column, value)]));
}

/** A row with the real ids that are known by now. */
export const withKnownIds = (engine: Engine, write: Write, row: Row): Row =>
  mapTemporaryIds(engine, write, row, (temporary, isKey, given) =>
    isKey && temporary.state === 'confirmed' ? temporary.real : given,
  );

/** The temporary ids by which a write may name other rows. */
export function temporaryIdsIn(engine: Engine, write: Write): Set<TemporaryId> {
  const named = new Set<TemporaryId>();
  for (const row of write.rows) {
    mapTemporaryIds(engine, write, row, (temporary, isKey) => {
      if (isKey !== false) named.add(temporary);
    });
  }
  return named;
}

/** A write as it must be sent, once the inserts that it names have ended. Throws if a real id is not known. */
export function withRealIds(engine: Engine, write: Write): Write {
  const rows = write.rows.map((row) =>
    mapTemporaryIds(engine, write, row, (temporary, isKey, given) =>
      isKey ? realIdOf(temporary, describeWrite(write)) : given,
    ),
  );
  return { ...write, rows };
}

/** Whether an error may be the database's refusal of the value in a column, as one that names no row. */
function refusesReference({ code, message, details }: SupafreshError, column: string): boolean {
  // A policy that looks for the parent, or a number where the reference is a uuid.
  if (code === '42501' || code === '22P02') return true;
  if (code !== '23503') return false;
  // `Key (assignee)=(-2100000000) is not present`. Under row security, only the constraint is named.
  const columns =
    /^Key \((.*?)\)=/.exec(details ?? '')?.[1] ?? /constraint "(.*_fkey\d*)"/.exec(message)?.[1];
  return columns === undefined || columns.includes(column);
}

/**
 * With no schema file, a temporary id in a column such as `assignee` is first sent as the user's own number. If the
 * database refuses that, the column is a reference after all, and this gives the statement with the real id in it.
 */
export function withRefusedIdsResolved(
  engine: Engine,
  write: Write,
  statement: Statement,
  error: unknown,
): Statement | undefined {
  if (!(error instanceof SupafreshError) || !provesNoCommit(error)) return undefined;
  let hasAny = false;
  const resolve = (row: Row) =>
    mapTemporaryIds(engine, write, row, ({ state, real }, isKey, given, column) => {
      if (isKey !== undefined || state !== 'confirmed' || !refusesReference(error, column)) return given;
      hasAny = true;
      return real;
    });
  const rows = statement.rows.map(resolve);
  if (!hasAny) return undefined;
  return { ...statement, rows, body: findsByKey(write) ? resolve(statement.body as Row) : rows };
}
