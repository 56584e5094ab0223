// Runs tables of cases against `decide`, with no database. A case has:
//
//     query     a table and its PostgREST parameters
//     before    the cached rows, and `count` if the query asks for an exact one
//     change    one change or several. What they cause through foreign keys is added, as the engine adds it
//     verdict   `keep`, `patch` or `refetch`
//     after     the rows that a patch gives, and `countAfter`. For a refetch, the likely rows, where they matter
//     reason    why it is refetched: one reason, or all of them
//     schema    `true` or `false` for a case that holds only with the schema file, or only without. Otherwise both run

import { expect, test } from 'vitest';
import { replyShape } from '../../src/engine/indexing/reply-shape';
import { withConsequences } from '../../src/maintain/consequences';
import { decide } from '../../src/maintain/decide';
import { isPending } from '../../src/maintain/pending';
import { planOf } from '../../src/maintain/plan';
import { untouchedBy } from '../../src/maintain/untouched';
import { parseQuery } from '../../src/query/parse-query';
import { schemaFile } from './schema';

/** Times on the engine's clock. A change is sent after the read unless it says `since: BEFORE_THE_READ`. */
export const BEFORE_THE_READ = 1;
const READ_AT = 2;
const AFTER_THE_READ = 3;

const changeOf = (op, table, rest) => ({ op, table: `public.${table}`, since: AFTER_THE_READ, ...rest });

export const insert = (table, row, more) =>
  changeOf('insert', table, { key: { id: row.id }, after: row, ...more });
export const upsert = (table, row, more) =>
  changeOf('upsert', table, { key: { id: row.id }, after: row, ...more });
export const remove = (table, key, more) => changeOf('delete', table, { key, ...more });
export const unknown = (table, key = {}) => changeOf('unknown', table, { key });

/** Sets `values`, which are all that its reply shows. */
export const update = (table, key, values, more) =>
  changeOf('update', table, { key, after: values, written: Object.keys(values), ...more });

/** `ids(1, 2)` is `[{ id: 1 }, { id: 2 }]`. */
export const ids = (...values) => values.map((id) => ({ id }));

/** Makes any edit of a value throw, at any depth. */
function deepFreeze(value) {
  if (!value || typeof value !== 'object' || Object.isFrozen(value)) return value;
  if (value instanceof Set) Object.assign(value, { add: undefined, delete: undefined, clear: undefined });
  Object.freeze(value);
  Object.values(value).forEach(deepFreeze);
  return value;
}

function argumentsOf({ query, before, count, isHead, change, maxRows = 1000 }, schema) {
  const [table, search] = query.split('?');
  const plan = planOf(parseQuery(search), 'public', table, schema);
  const shape = replyShape(plan.root, maxRows, { isHead, hasExactCount: count !== undefined });
  const [list] = shape.split({ data: before, count, error: null });
  const given = [change]
    .flat()
    .map((one) =>
      one.op === 'update' ? { untouched: untouchedBy(schema, one.table, one.written), ...one } : one,
    );
  return [plan, list, withConsequences(given, schema), { readAt: READ_AT, maxRows, tables: new Set() }];
}

function check(example, schema) {
  const { verdict, after, count, countAfter = count ?? null, reason = [], pendingRows } = example;
  const [plan, list, changes, context] = deepFreeze(argumentsOf(example, schema));
  const result = decide(plan, list, changes, context);

  expect({ verdict: result.verdict, reasons: result.doubts }).toEqual({ verdict, reasons: [reason].flat() });
  if (verdict === 'keep') expect(result.list).toBe(list);
  if (verdict === 'patch' || after) expect(result.list.rows).toEqual(example.isHead ? [] : after);
  if (verdict === 'patch') expect(result.list.count).toBe(countAfter);
  if (verdict !== 'refetch')
    expect(result.list.rows.filter(isPending).map(({ id }) => id)).toEqual(pendingRows ?? []);
}

export function testCases(examples) {
  if (!examples.length) throw new Error('testCases() has no case to check.');
  for (const example of examples) {
    if (example.schema !== false)
      test(`with the schema file, ${example.name}`, () => check(example, schemaFile));
    if (example.schema !== true)
      test(`with no schema file, ${example.name}`, () => check(example, undefined));
  }
}
