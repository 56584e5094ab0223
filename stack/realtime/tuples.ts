// Postgres itself casts, compares and checks the WAL's values, so no type's rules are imitated here.
// Each function takes many tuples and asks once, which is what keeps a burst fast.
import pg from 'pg';
import type { Row, Sql } from '../database';
import type { Column, Table } from './table';
import type { Tuple } from './wal';

const FROM_TUPLES = 'from jsonb_array_elements($1) with ordinality as _wal (_tuple, _place)';

/** SQL for one column of the tuple under test. */
export const valueSql = (column: Column, type = column.bareType): string =>
  `(_tuple ->> ${pg.escapeLiteral(column.name)})::${type}`;

/** Says for each tuple whether an SQL condition on it is true. */
export async function holds(sql: Sql, tuples: readonly Tuple[], condition: string): Promise<boolean[]> {
  const rows = await sql<{ holds: boolean }>(
    `select (${condition}) is true as holds ${FROM_TUPLES} order by _place`,
    [JSON.stringify(tuples)],
  );
  return rows.map((row) => row.holds);
}

/** The condition that the tuple's row can be selected. Like Realtime, it asks of the table as it is now. */
export function visibleSql({ sqlName, columns }: Table): string {
  const sameKey = columns
    .filter(({ isKey }) => isKey)
    .map((column) => `${pg.escapeIdentifier(column.name)} = ${valueSql(column, column.declaredType)}`);
  return `exists(select from ${sqlName} where ${sameKey.join(' and ')})`;
}

// Realtime reads the WAL through wal2json, which drops bytea's prefix and has no way to write NaN or Infinity.
function jsonSql(column: Column): string {
  const text = valueSql(column, 'text');
  if (column.type === 'bytea') return `to_jsonb(substr(${text}, 3))`;
  const isNumber = ['float4', 'float8', 'numeric'].includes(column.type);
  const hasValue = isNumber ? `${text} not in ('NaN', 'Infinity', '-Infinity')` : `${text} is not null`;
  return `case when ${hasValue} then to_jsonb(${valueSql(column)}) end`;
}

/** Turns tuples into Realtime's JSON. A column that a tuple lacks stays absent. */
export async function toRecords(sql: Sql, { columns }: Table, tuples: readonly Tuple[]): Promise<Row[]> {
  const rows = await sql<{ values: unknown[] }>(
    `select to_json(array[${columns.map(jsonSql).join()}]) as values ${FROM_TUPLES} order by _place`,
    [JSON.stringify(tuples)],
  );
  return rows.map(({ values }, row) =>
    Object.fromEntries(
      columns.flatMap(({ name }, column) =>
        tuples[row]?.[name] === undefined ? [] : [[name, values[column]]],
      ),
    ),
  );
}
