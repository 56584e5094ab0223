// The index may name too many queries for a change, never too few. Here it is held against `decide` on every query.

import { PostgrestClient } from '@supabase/postgrest-js';
import { expect, test } from 'vitest';
import { patchValue } from '../../src/engine/applying/patch-value';
import { Engine } from '../../src/engine/engine';
import { QueryIndex } from '../../src/engine/indexing/query-index';
import { querySource } from '../../src/engine/reading/query-source';
import { random } from '../property/random';

const TABLE = 'public.things';
const db = new PostgrestClient('http://127.0.0.1');

const numbers = [0, 1, 2, 3, -1, 0.1, 0.100000001, 2.5, 16777216, 16777217];
const days = ['2025-12-31', '2026-01-01', '2026-01-02', '2026-01-03', '2026-01-04', '2026-01-08'];
const moments = days.flatMap((day) => [`${day}T00:00:00+14:00`, `${day}T23:30:00-12:00`]);
const texts = [
  'fix login',
  'Fix Login',
  'LOGOUT',
  'İzmir',
  'ızgara',
  'ΟΔΟΣ',
  'οδος',
  'Éclair',
  '50%',
  '\\x6869',
];
const patterns = ['%login%', 'fix*', '%LOG_UT', '%izmir', 'I%', '%οδοσ%', 'éclair', '50\\%', '%hi%', '%'];
const comparisons = ['gt', 'gte', 'lt', 'lte'];

/** Each column's type, its values, and the filters to try on it. */
const columns = {
  amount: { type: { type: 'numeric' }, values: numbers, operators: comparisons },
  ratio: { type: { type: 'float4' }, values: numbers, operators: comparisons },
  owner: { type: { type: 'int4' }, values: [2, 3, 4, 5], operators: ['eq', 'in', 'neq'] },
  day: { type: { type: 'date' }, values: days, operators: [...comparisons, 'eq'] },
  at: {
    type: { type: 'timestamptz' },
    values: moments,
    literals: [...moments, ...days],
    operators: comparisons,
  },
  title: {
    type: { type: 'text', collation: 'C' },
    values: texts,
    literals: patterns,
    operators: ['like', 'ilike'],
  },
  turkish: {
    type: { type: 'text', collation: 'icu:tr' },
    values: texts,
    literals: patterns,
    operators: ['ilike'],
  },
  email: {
    type: { type: 'citext', collation: 'icu:en' },
    values: texts,
    literals: patterns,
    operators: ['like'],
  },
  body: { type: { type: 'text' }, values: texts, literals: ['login'], operators: ['fts'] },
};
const names = Object.keys(columns);
const types = Object.fromEntries(names.map((name) => [name, columns[name].type]));
const table = { kind: 'table', primaryKey: ['id'], columns: { id: { type: 'int4' }, ...types } };
const file = { format: 2, tables: { [TABLE]: table }, functions: {} };

function condition(rng, depth = 0) {
  const not = rng.chance(0.1) ? 'not.' : '';
  if (depth < 2 && rng.chance(0.25))
    return `${not}${rng.pick(['or', 'and'])}(${condition(rng, depth + 1)},${condition(rng, depth + 1)})`;
  const name = rng.pick(names);
  const { values, literals = values, operators } = columns[name];
  const operator = rng.pick(operators);
  const quoted = `"${String(rng.pick(literals)).replaceAll('\\', '\\\\')}"`;
  return `${name}.${not}${operator}.${operator === 'in' ? `(${rng.some(literals, 1, 3)})` : quoted}`;
}

function cacheQuery(engine, rng, serial) {
  const isCounted = rng.chance(0.3);
  const offset = rng.chance(0.2) ? 1 : 0;
  const query = db
    .from('things')
    .select(`id,serial_${serial}:owner`, { count: isCounted ? 'exact' : undefined })
    .order(rng.pick(['id', 'owner']))
    .range(offset, offset + rng.pick([0, 9]));
  for (let i = rng.int(1, 2); i > 0; i--) query.url.searchParams.append('and', `(${condition(rng)})`);
  if (rng.chance(0.3)) query.eq('owner', rng.int(2, 5));
  if (rng.chance(0.3)) query.gte('amount', rng.pick(numbers));
  if (rng.chance(0.15)) query.textSearch('body', 'login');
  const data = [{ id: rng.int(1, 20), [`serial_${serial}`]: 3 }];
  const value = { data, count: isCounted ? 5 : null, error: null };
  engine.add(querySource(query).key, { get: () => value, failure() {}, isFetching: () => false });
}

function randomChange(rng) {
  const valuesOf = (some) =>
    Object.fromEntries(some.map((name) => [name, rng.chance(0.03) ? null : rng.pick(columns[name].values)]));
  const partOf = (row) => Object.fromEntries(Object.entries(row).filter(() => rng.chance(0.9)));
  const op = rng.pick(['insert', 'update', 'update', 'upsert', 'delete']);
  const written = rng.some(names, 1, 2);
  const before = valuesOf(names);
  return {
    table: TABLE,
    op,
    key: { id: rng.int(1, 20) },
    before: op === 'insert' || rng.chance(0.2) ? undefined : partOf(before),
    after: op === 'delete' ? undefined : partOf({ ...before, ...valuesOf(written) }),
    written,
    untouched: op === 'update' ? (name) => !written.includes(name) : undefined,
  };
}

test.each([1, 2, 3, 4])(
  'a query that the index passes over is one that `decide` keeps, with seed %i',
  (seed) => {
    const rng = random(seed);
    const engine = new Engine(undefined);
    engine.settings = { schema: seed % 2 ? file : undefined };
    for (let serial = 0; serial < 200; serial++) cacheQuery(engine, rng, serial);
    const index = new QueryIndex(engine);
    const context = { readAt: 0, maxRows: 1000, tables: new Set([TABLE]) };
    let passedOver = 0;
    for (let i = 0; i < 150; i++) {
      const change = randomChange(rng);
      // Filing them anew forgets the rows that earlier changes may have brought in.
      for (const entry of engine.entries.values()) index.markOutdated(entry);
      index.sync();
      // `null and unknown` is never true. A sieve sees that, and `decide` doesn't.
      const hasNull = [change.before, change.after].some((row) => Object.values(row ?? {}).includes(null));
      const reached = index.reach([change]);
      for (const query of index.queries) {
        if (reached.has(query)) continue;
        if (!query.eqFilter) passedOver++;
        const value = query.entry.slot.get();
        const patched = patchValue(query.info, value, [change], context);
        if (patched.value !== value || (patched.doubts.length && !hasNull))
          expect.fail(
            `${decodeURIComponent(query.entry.key[4])} missed ${JSON.stringify([change, patched])}`,
          );
      }
    }
    expect(passedOver).toBeGreaterThan(3000);
  },
);
