// A statement in a trigger or a function, as a change. It may run or not, and meet any number of rows, so the change is
// `unknown`, narrowed by the statement's operation, its columns and the values that its rows must have.

import { functionIn, mayActWithNoRow, ownValue } from '../../schema/lookup';
import type { SchemaFile, SchemaWrite } from '../../schema/types';
import { isOperation, unknownChange, type Change } from '../change';
import type { Row } from '../row';
import { untouchedBy } from '../untouched';
import { asShownIn, stepName } from './facts';

/** The rows that `new.x`, `old.x` and `arg.x` stand for. `null` is a row that isn't there, as `old` in an insert. */
type Records = Readonly<Record<string, Row | null>>;

function valueAt(path: string, records: Records): unknown {
  const dot = path.indexOf('.');
  const record = ownValue(records, path.slice(0, dot));
  return record && ownValue(record, path.slice(dot + 1));
}

/** What a statement may do. There is no change if it can do nothing. */
export function statementChange(
  schema: SchemaFile,
  { table, op, columns, where = {} }: SchemaWrite,
  records: Records,
  chain: readonly string[],
): Change | undefined {
  const only = isOperation(op) ? op : undefined;
  const written = only === 'update' ? columns : undefined;
  const key: [string, unknown][] = [];
  for (const [column, path] of Object.entries(where)) {
    const value = valueAt(path, records);
    // `where bill_id = null` holds for no row.
    if (value === null && only !== 'insert' && !mayActWithNoRow(schema, table)) return undefined;
    const shown = value === null ? null : asShownIn(schema, table, column, value);
    if (shown !== undefined) key.push([column, shown]);
  }
  return {
    table,
    op: 'unknown',
    only,
    key: Object.fromEntries(key),
    written,
    untouched: written && untouchedBy(schema, table, written),
    chain: [...chain, stepName(table, written)],
  };
}

/**
 * What a call of a function may write, or `undefined` if the schema file doesn't have the function.
 *
 * @param id Such as `public.rpc/close_ticket`.
 */
export function callChanges(schema: SchemaFile | undefined, id: string, args: unknown): Change[] | undefined {
  const called = functionIn(schema, id);
  if (!schema || !called) return undefined;
  if (!called.dependencies) return called.writes.map(unknownChange);
  const arg = args && typeof args === 'object' && !Array.isArray(args) ? (args as Row) : {};
  return (called.effects ?? []).flatMap(
    (write) => statementChange(schema, write, { arg }, [stepName(id)]) ?? [],
  );
}
