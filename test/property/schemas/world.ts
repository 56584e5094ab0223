// A random schema, with its rows.

import { randomComputed, randomFunction, randomPolicy, randomView, randomWritingFunction } from './readers';
import { randomTables, randomTest, TABLES } from './tables';
import { randomTrigger } from './triggers';

const RESET = `
  drop schema if exists private cascade;
  drop schema public cascade;
  create schema public;
  create schema private;`;

const GRANTS = `
  grant usage on schema public, private to anon;
  grant all on all tables in schema public, private to anon;
  grant all on all sequences in schema public, private to anon;`;

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** With `isPlain`, it has nothing of what stays hidden with no schema file: no trigger, policy or computed field. */
export function randomWorld(rng, { isPlain }) {
  const { sql: tablesSql, ...tables } = randomTables(rng, { hasCycles: !isPlain });
  const counted = rng.pick(TABLES);
  const world = { ...tables, counted, views: [], writableViews: [] };
  const counter = `create function count_of_${counted}(wanted int) returns int language sql stable as $$
    select count(*)::int from ${counted} x where x.ref = wanted and ${randomTest(rng, 'x')} $$;`;
  for (let i = 0; i < 5; i++) world.views.push(randomView(rng, world, `v${i}`, world.views));
  world.writableViews = world.views.filter(({ isWritable }) => isWritable).map(({ name }) => name);
  world.functions = times(3, (i) => randomFunction(rng, world, `read${i}`, world.views));
  world.writers = times(2, (i) => randomWritingFunction(rng, world, `write${i}`));
  world.computed = isPlain ? [] : rng.some(TABLES, 1, 2);

  const hidden = isPlain
    ? []
    : [
        ...world.computed.map((table) => randomComputed(rng, world, table)),
        ...rng.some(TABLES, 0, 3).map((table) => randomPolicy(rng, world, table)),
        ...times(rng.int(3, 8), (i) => randomTrigger(rng, world, `trigger${i}`)),
      ];
  const definitions = [...world.views, ...world.functions, ...world.writers].map(({ sql }) => sql);
  const junctionView = 'create view some_pairs as select * from pairs where a < 2;';
  return {
    ...world,
    sql: [RESET, ...tablesSql, counter, junctionView, ...definitions, ...hidden, GRANTS].join('\n'),
  };
}
