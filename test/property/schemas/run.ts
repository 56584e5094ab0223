// Makes a random schema, mounts random queries with no hints, makes random writes, and holds every result against a
// fresh read.

import { createApp, tick } from '../../support/app';
import { inspect, isDeepStrictEqual } from 'node:util';
import { readSchema } from '../../../src/cli/read-schema';
import { random } from '../random';
import { build, randomQuery, randomWrite } from './traffic';
import { randomWorld } from './world';

const QUERIES = 40;
const WRITES = 25;

const show = (value) => inspect(value, { depth: null, breakLength: 160 });

function mountWrite(app, { hook, table, name, keys, options }) {
  return app.mount((hooks) =>
    name ? hooks[hook](app.db, name) : hooks[hook](app.db.from(table), keys, undefined, options),
  );
}

/** With `rough`, writes overlap, and requests and replies are delayed so that they cross. */
export async function runScenario(stack, { host, withFile, rough }, seed, stats) {
  const rng = random(seed);
  const world = randomWorld(rng, { isPlain: !withFile });
  await stack.sql(world.sql);
  await stack.reloadSchema();
  const schema = withFile ? await readSchema(stack.dbUrl) : undefined;
  const oracle = stack.client();
  const fresh = async (query) => {
    const { data, count, error } = await build(oracle, query);
    return error ? { error: error.code } : { data, count };
  };

  // PostgREST refuses a few of the random embeds, as ambiguous.
  const candidates = Array.from({ length: QUERIES }, () => randomQuery(rng, world));
  let expected = await Promise.all(candidates.map(fresh));
  const queries = candidates.filter((_, i) => !('error' in expected[i]));
  expected = expected.filter((result) => !('error' in result));
  if (queries.length < QUERIES / 2) throw new Error(`Seed ${seed}: most of the queries are refused.`);

  const decisions = [];
  const app = createApp(host, stack, {
    provider: { schema, onDecision: (decision) => decisions.push(decision) },
    manual: true,
  });
  const probes = queries.map((query) => app.query((db) => build(db, query)));
  const delays = random(seed + 1);

  async function check(writes) {
    await app.idle();
    const before = expected;
    expected = await Promise.all(queries.map(fresh));
    stats.comparisons += queries.length;
    stats.changed += expected.filter((result, i) => !isDeepStrictEqual(result, before[i])).length;
    for (const [i, { current }] of probes.entries()) {
      const shown = current.error
        ? { error: current.error.code }
        : { data: current.data, count: current.count };
      if (isDeepStrictEqual(shown, expected[i])) continue;
      const details = {
        url: decodeURIComponent(build(oracle, queries[i]).url),
        args: queries[i].args,
        before: before[i],
        shown,
        expected: expected[i],
        writes,
      };
      const changes = decisions.map(({ changes }) => changes);
      throw new Error(
        `Seed ${seed}: a query is wrong.\n${show(details)}\nChanges: ${show(changes)}\n${world.sql}\n${JSON.stringify(schema)}`,
      );
    }
  }

  try {
    await check([]);
    app.net.reset();
    if (rough) {
      app.net.intercept(async (send) => {
        await tick(delays.pick([0, 0, 2, 8]));
        const response = await send();
        await tick(delays.pick([0, 0, 3, 10, 25]));
        return response;
      });
    }
    let running = [];
    for (let i = 0; i < WRITES; i++) {
      const write = randomWrite(rng, world);
      const probe = mountWrite(app, write);
      // Many random writes break a constraint or meet no row. What matters is the cache afterwards.
      const done = host
        .call(probe.current, write.input)
        .then(() => stats.stored++)
        .catch((error) => (error.name === 'SupafreshError' ? undefined : Promise.reject(error)))
        .finally(probe.unmount);
      running.push({ write, done });
      stats.writes++;
      if (rough && write.overlaps && i < WRITES - 1) {
        await tick(delays.pick([0, 5, 20, 40]));
        continue;
      }
      await Promise.all(running.map(({ done }) => done));
      await check(running.map(({ write }) => write));
      running = [];
      decisions.length = 0;
    }
    stats.reads += app.net.reads().length;
  } finally {
    await app.close();
  }
}
