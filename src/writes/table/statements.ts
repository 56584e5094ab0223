import { equalTo, keyFilters } from '../../engine/selecting/key-filters';
import { inputError } from '../../errors/error';
import { pick, rowId, type Row } from '../../maintain/row';
import { addParams, quoteName, type Param } from '../../query/params';
import { findsByKey, type Write } from './write';

/** The part of a write that goes in one request. */
export interface Statement {
  /** The write's rows that it covers. */
  readonly rows: readonly Row[];
  readonly body?: Row | readonly Row[];
  /** Picks the rows of an update or delete. */
  readonly filter?: string;
}

/** A statement that meets only those of its rows that have some values. */
export function onlyIf(statement: Statement, values: Row): Statement {
  const conditions = Object.entries(values).map(([name, value]): Param => [
    quoteName(name),
    value === null ? 'is.null' : `eq.${value}`,
  ]);
  return { ...statement, filter: addParams(statement.filter ?? '', conditions) };
}

/** One row for each key. Of two values for one column, the later wins. */
export function mergeByKey(rows: readonly Row[], keys: readonly string[]): Row[] {
  const byKey = new Map<string, Row>();
  for (const row of rows) {
    const id = rowId(row, keys);
    byKey.set(id, { ...byKey.get(id), ...row });
  }
  return [...byKey.values()];
}

function updateBody({ keys, name, options }: Write, row: Row): Row {
  const values = Object.entries(row).filter(
    ([column]) =>
      column !== options.version && (options.stripPrimaryKeys === false || !keys.includes(column)),
  );
  if (!values.length)
    throw inputError(`The update of "${name}" sets no column. Give a value besides the key.`);
  return Object.fromEntries(values);
}

/**
 * The key columns that a trigger may change, as it raises `revision` in `['id', 'revision']`. PostgREST applies an
 * `or` filter to the updated rows too, and would hide such rows from the reply. So these get filters of their own.
 */
function changeableKeys({ verb, keys }: Write): string[] {
  const changeable = keys.filter((name) => !/(^|_)id$/.test(name));
  if (verb !== 'update') return [];
  // One column is left to list the rows, which takes an `in` and no `or`.
  return changeable.length === keys.length ? changeable.slice(1) : changeable;
}

/** An insert or upsert is one request. Updates share one when they set the same values and fit in a URL. */
export function statementsOf(write: Write): Statement[] {
  if (!write.rows.length) return [];
  if (!findsByKey(write)) return [{ rows: write.rows, body: write.rows }];

  const changeable = changeableKeys(write);
  const listed = write.keys.filter((name) => !changeable.includes(name));
  const groups = new Map<string, { body?: Row; shared: Row; rows: Row[] }>();
  for (const row of mergeByKey(write.rows, write.keys)) {
    const body = write.verb === 'update' ? updateBody(write, row) : undefined;
    const shared = pick(row, changeable);
    // Each row has a version of its own, and so a request of its own.
    const text = JSON.stringify([body, shared, write.options.version && rowId(row, write.keys)]);
    const group = groups.get(text) ?? { body, shared, rows: [] };
    groups.set(text, group);
    group.rows.push(row);
  }
  return [...groups.values()].flatMap(({ body, shared, rows }) =>
    keyFilters(rows, listed).map((chunk) => ({
      rows: chunk.rows,
      filter: addParams(chunk.search, equalTo(shared)),
      body,
    })),
  );
}
