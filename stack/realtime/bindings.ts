import { createHash } from 'node:crypto';
import pg from 'pg';
import type { Sql } from '../database';
import { describeTables, type Table } from './table';
import { holds, valueSql } from './tuples';
import { PUBLICATION } from './wal';

/** One `postgres_changes` listener, as the client sent it. */
export interface Binding {
  readonly event?: string;
  readonly schema?: string;
  readonly table?: string;
  readonly filter?: string;
}

/** A binding, resolved to one table. */
export interface Subscription {
  readonly id: number;
  readonly tableOid: number;
  readonly event: string;
  /** The filter, as an SQL condition on a tuple. */
  readonly condition: string | undefined;
}

const OPERATORS = new Map(
  Object.entries({ eq: '=', neq: '<>', lt: '<', lte: '<=', gt: '>', gte: '>=', in: '= any' }),
);
const MAX_IN_VALUES = 100;

/** As on the real server, an id depends only on the binding's contents: identical bindings share one. */
export function idOf({ event, schema, table, filter }: Binding): number {
  return createHash('md5')
    .update(JSON.stringify([event, schema, table, filter]))
    .digest()
    .readUInt32BE();
}

/** Resolves a binding against the tables that are published now. Throws the reason for a refusal. */
export async function subscribe(sql: Sql, role: string, binding: Binding): Promise<Subscription[]> {
  const { event = '*', schema = 'public', table = '*', filter = '' } = binding;
  const published = await sql<{ oid: number }>(
    `select format('%I.%I', schemaname, tablename)::regclass::oid as oid from pg_publication_tables
     where pubname = $1 and $2 in ('*', schemaname::text) and $3 in ('*', tablename::text)`,
    [PUBLICATION, schema, table],
  );
  if (published.length === 0) throw new Error(`No table of the publication ${PUBLICATION} matches`);

  const tables = await describeTables(
    sql,
    published.map(({ oid }) => oid),
  );
  return Promise.all(
    tables.map(async (match) => ({
      id: idOf(binding),
      tableOid: match.oid,
      event: event.toUpperCase(),
      condition: filter.trim() ? await conditionOf(sql, role, match, filter) : undefined,
    })),
  );
}

async function conditionOf(sql: Sql, role: string, table: Table, filter: string): Promise<string> {
  const [, name, operatorName = '', value = ''] = /^([^=]+)=(\w+)\.(.*)$/s.exec(filter) ?? [];
  const operator = OPERATORS.get(operatorName);
  if (!operator) throw new Error('Error parsing `filter` params');
  const column = table.columns.find((each) => each.name === name && each.readers.includes(role));
  if (!column) throw new Error(`invalid column for filter ${name}`);

  let operand = `${pg.escapeLiteral(value)}::${column.bareType}`;
  if (operatorName === 'in') {
    if (!/^\(.*\)$/s.test(value)) throw new Error('`in` filter value must be wrapped by parentheses');
    operand = `${pg.escapeLiteral(`{${value.slice(1, -1)}}`)}::${column.bareType}[]`;
    const [tooMany] = await holds(sql, [{}], `cardinality(${operand}) > ${MAX_IN_VALUES}`);
    if (tooMany) throw new Error(`too many values for \`in\` filter. Maximum ${MAX_IN_VALUES}`);
  }

  const condition = `${valueSql(column)} ${operator} (${operand})`;
  // A value of the wrong type must fail this subscription now, and not everyone's events later.
  await holds(sql, [], condition);
  return condition;
}
