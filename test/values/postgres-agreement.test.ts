import fc from 'fast-check';
import pg from 'pg';
import { describe, expect, test } from 'vitest';
import { compare, JSON_NULL, satisfies, walk, type Operation } from '../../src/values';
import { useStack } from '../support/stack';
import { DOCUMENTS, KINDS, sample, SETUP, type Kind } from './kinds';
import { ORACLE, quoted, toParam, toSql } from './oracle';

const table = (name, sql, values) => `
  create table ${name} (id serial primary key, v ${sql});
  insert into ${name} (v) values (null), ${[...new Set(values)].map((value) => `(${pg.escapeLiteral(value)})`)};`;

const stack = useStack({
  sql: [
    SETUP,
    ORACLE,
    ...KINDS.map((kind, at) => table(`t${at}`, kind.sql, kind.values)),
    ...['json', 'jsonb'].map((sql) => table(`${sql}_documents`, sql, [...DOCUMENTS, '"a"'])),
  ].join(''),
});

/** What `expressions` give for each row, or null for one that Postgres refuses. */
async function ask(source, expressions, zone = 'UTC') {
  const rows = await stack.sql('select * from answers($1, $2, $3)', [source, expressions, zone]);
  return rows.map((row) => row.answers);
}

async function valuesOf(source, expression = 'v', zone = 'UTC') {
  const [values, nulls] = await ask(source, [expression, `num_nulls(${expression}) = 1`], zone);
  return values.map((value, at) => (value === null && !nulls[at] ? JSON_NULL : value));
}

function operationsOf({ values, literals = [], operators }: Kind): Operation[] {
  const texts = [...new Set([...values, ...literals])];
  const items = fc.array(fc.constantFrom(...texts), { maxLength: 3 });
  const quantifiable = operators.filter((operator) => /^(eq|[gl]te?|i?like|i?match)$/.test(operator));
  return [
    ...operators.flatMap((operator) => texts.map((text) => ({ operator, text }))),
    ...['null', 'not_null', 'true', 'false', 'unknown'].map((text) => ({ operator: 'is', text })),
    ...[[''], ...sample(items, 12)].map((list) => ({ operator: 'in', text: '', list })),
    ...sample(
      fc.record({
        operator: fc.constantFrom(...quantifiable),
        quantifier: fc.constantFrom('any', 'all'),
        text: fc
          .tuple(items, fc.constantFrom([], [], ['NULL']))
          .map(([list, more]) => `{${[...list.map(quoted), ...more]}}`),
      }),
      30,
    ),
  ];
}

/** Counts known answers, and keeps those that differ from Postgres's. */
function tally() {
  const wrong = [];
  let known = 0;
  let total = 0;
  return {
    add(ours, theirs, question) {
      total++;
      if (ours === undefined) return;
      known++;
      if (ours !== theirs) wrong.push(`${JSON.stringify(question)}: ${ours}, but Postgres says ${theirs}`);
    },
    check(floor) {
      expect.soft(wrong.slice(0, 10)).toEqual([]);
      expect.soft(total && known / total).toBeGreaterThanOrEqual(floor);
    },
  };
}

describe.each(KINDS.map((kind, at) => [kind.sql, `t${at}`, kind]))('%s (%s)', (_, source, kind) => {
  const types = kind.typedOnly ? [kind.type] : [kind.type, undefined];
  const zones = /tstz|timestamptz/.test(kind.sql)
    ? ['UTC', 'America/New_York', 'Pacific/Kiritimati']
    : ['UTC'];

  test('every known answer to a filter is the one that Postgres gives', async () => {
    const operations = operationsOf(kind);
    const tallies = types.map(tally);
    for (const zone of zones) {
      const answers = await ask(source, operations.map(toSql), zone);
      // A value may have been printed by a session in another time zone than the one that filters it.
      for (const printedIn of new Set([zone, 'UTC'])) {
        const values = await valuesOf(source, 'v', printedIn);
        operations.forEach((operation, at) =>
          answers[at]?.forEach((theirs, row) =>
            types.forEach((type, typed) =>
              tallies[typed].add(satisfies(values[row], operation, type), theirs, [
                values[row],
                operation,
                type,
              ]),
            ),
          ),
        );
      }
    }
    tallies.forEach(({ check }, typed) => check(kind.floors[typed]));
  });

  test('every known order is the one that Postgres gives', async () => {
    const tallies = types.map(tally);
    const [ranks] = await ask(`(select id, rank() over (order by v) from ${source}) ranked`, ['rank']);
    for (const zone of ranks ? zones : []) {
      const rows = (await valuesOf(source, 'v', zone)).map((value, at) => [value, ranks[at]]).slice(1);
      for (const [a, first] of rows) {
        for (const [b, second] of rows) {
          types.forEach((type, typed) =>
            tallies[typed].add(compare(a, b, type), Math.sign(first - second), [a, b, type]),
          );
        }
      }
    }
    tallies.forEach(({ check }, typed) => check(kind.floors[2 + typed]));
  });
});

test('PostgREST shows the same values and returns the same rows as the SQL used here', async () => {
  let compared = 0;
  for (const [at, kind] of KINDS.entries()) {
    const source = `t${at}`;
    const all = operationsOf(kind).filter(({ text }) => text !== 'not_null');
    const operations = [
      ...sample(fc.constantFrom(...all), 4),
      ...sample(fc.constantFrom(...all.filter(({ quantifier }) => quantifier)), 2),
      ...all.filter(({ list }) => list).slice(0, 2),
    ];
    const [values, ...answers] = await ask(source, ['v', ...operations.map(toSql)]);
    await Promise.all(
      operations.map(async (operation, index) => {
        const filter = encodeURIComponent(toParam(operation));
        if (!answers[index]) return;
        const reply = await fetch(`${stack.restUrl}/${source}?select=v&order=id&v=${filter}`);
        const expected = values.filter((_, row) => answers[index][row]).map((v) => ({ v }));
        expect(await reply.json(), `${kind.sql} ${toParam(operation)}`).toEqual(expected);
        compared++;
      }),
    );
  }
  expect(compared).toBeGreaterThan(250);
});

test.each(['json', 'jsonb'])('a path into %s leads where it does in Postgres', async (sql) => {
  const source = `${sql}_documents`;
  const keys = ['a', 'bb', 'constructor', 'length', '0', 0, 1, -1, -2, -3];
  const paths = [...keys.map((key) => [key]), ...keys.flatMap((key) => keys.map((next) => [key, next]))];
  const documents = await valuesOf(source);
  const { add, check } = tally();
  for (const path of paths) {
    for (const asText of [false, true]) {
      const steps = path.map((key, at) => ({ key, asText: asText && at === path.length - 1 }));
      const arrows = steps.map(
        ({ key, asText }) => `${asText ? '->>' : '->'} ${typeof key === 'string' ? `'${key}'` : key}`,
      );
      const values = await valuesOf(source, `v ${arrows.join(' ')}`);
      const show = (value) => (value === JSON_NULL ? 'a jsonb null' : JSON.stringify(value));
      documents.forEach((document, row) =>
        add(show(walk(document, steps)), show(values[row]), [document, steps]),
      );
    }
  }
  check(0.9);
});
