// Mounts random queries, makes random writes, and holds every result against a fresh read.

import { createApp, tick } from '../support/app';
import { inspect, isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { recordChanges } from 'supafresh/server';
import { dependants, keysOf, MAX_ROWS, seedSql } from './model';
import { compare } from './oracle';
import { build, randomQuery } from './queries';
import { random } from './random';
import { HOOKS, plainQuery, randomWrite, writeAsOther } from './writes';

const show = (value) => inspect(value, { depth: null, breakLength: 160 });

/** How long a rough run may take to go quiet. A dropped socket needs a few seconds. */
const SETTLE_MS = 15_000;

function mountQuery(app, query, { schema, rough }) {
  const { hook, pageSize, dependsOn } = query;
  const isCursor = hook === 'useCursorInfiniteScrollQuery';
  const options = { live: rough, dependsOn: schema ? undefined : dependsOn, ...(!isCursor && { pageSize }) };
  return app.mount((hooks) =>
    hooks[hook](isCursor ? build(app.db, query).limit(pageSize) : build(app.db, query), options),
  );
}

/** The tables that a delete is about to reach, which an app with no schema file would name. */
async function reachedBy(stack, { kind, table, input }, everything) {
  const reached = [];
  for (const [other, column] of kind.startsWith('delete') ? (dependants[table] ?? []) : []) {
    const ids = [input].flat().map((row) => row.id);
    if (everything || (await stack.sql(`select from ${other} where ${column} = any($1)`, [ids])).length)
      reached.push(other);
  }
  return reached;
}

function turnPages(probes, page) {
  for (const { current } of probes) {
    if (current.setPage) current.setPage(page - 1);
    else if (current.loadMore) void current.loadMore();
    else if (current.hasMore) void current.setSize(current.size + 1);
  }
}

/** Delays requests and replies, so that they cross, and loses the replies to some writes. */
function roughen(net, rng) {
  net.intercept(async (send, { method, path }) => {
    await tick(rng.pick([0, 0, 2, 8]));
    const response = await send();
    await tick(rng.pick([0, 0, 3, 10, 25]));
    if (!['GET', 'HEAD'].includes(method) && !path.includes('/rpc/') && rng.chance(0.08))
      throw new TypeError('fetch failed');
    return response;
  });
}

async function runScenario(stack, mode, { seed, queries, writes }, stats) {
  const { host, schema, rough } = mode;
  await stack.sql(seedSql(random(seed)));
  if (mode.live) await stack.realtime.drained();
  const decisions = [];
  const onDecision = (decision) => decisions.push(decision);
  const other = stack.client();
  const server = stack.client({ key: stack.serviceKey });

  function openTab(shown) {
    const plugins = mode.channels && [followWrites(), syncTabs()];
    const app = createApp(host, stack, {
      provider: { schema, maxRows: MAX_ROWS, onDecision, plugins },
      clientOptions: { realtime: { reconnectAfterMs: () => 20 } },
      manual: true,
    });
    const apply = app.mount((hooks) => hooks.useApplyChanges());
    const probes = shown.map((query) => mountQuery(app, query, { schema, rough: mode.live }));
    return { app, apply, queries: shown, probes };
  }
  // The second tab shares some of the first one's queries, and has some of its own.
  const tabs = mode.channels
    ? [0, 1].map((n) => openTab(queries.filter((_, i) => i % 3 !== n + 1)))
    : [openTab(queries)];
  const apps = tabs.map(({ app }) => app);
  const probes = tabs.flatMap((tab) => tab.probes);
  const mounted = tabs.flatMap((tab) => tab.queries);
  const total = (count) => apps.reduce((sum, { net }) => sum + count(net), 0);

  async function idle() {
    // A tab that has gone idle may yet be given work by the other.
    for (const app of mode.channels ? [...apps, ...apps] : apps) {
      await mode.channels?.delivered();
      await app.idle();
    }
  }

  async function firstWrong() {
    const pairs = await Promise.all(mounted.map((query, i) => compare(other, query, probes[i].current)));
    const index = pairs.findIndex(([shown, expected]) => !isDeepStrictEqual(shown, expected));
    return index < 0
      ? undefined
      : { query: mounted[index], shown: pairs[index][0], expected: pairs[index][1] };
  }

  async function check(done) {
    let wrong;
    const deadline = Date.now() + SETTLE_MS;
    for (let quietFor = 0; ;) {
      if (mode.live) await stack.realtime.drained();
      await idle();
      const sent = total((net) => net.log.length);
      wrong = await firstWrong();
      // Events are batched on timers and sockets take a while to come back, so idleness shows only over time.
      const isLive = probes.every(({ current }) => current.liveStatus === 'live');
      quietFor = isLive && sent === total((net) => net.log.length) ? quietFor + 1 : 0;
      if (!mode.live || (!wrong && isLive) || quietFor > 12 || Date.now() > deadline) break;
      await tick(40);
    }
    stats.comparisons += mounted.length;
    if (wrong) {
      const last = decisions.slice(-2).map(({ source, changes, queries }) => ({
        source,
        changes,
        verdicts: queries.slice(0, 3).map((q) => q.reason),
      }));
      throw new Error(
        `A query is wrong after ${done} writes.\n${show(wrong)}\nLast decisions: ${show(last)}`,
      );
    }
  }

  try {
    await check(0);
    if (rough) for (const [n, { net }] of apps.entries()) roughen(net, random(seed + 1 + n));
    let running = [];
    for (const [i, write] of writes.entries()) {
      const { kind, table, input, select, options } = write;
      if (write.turnsPage) turnPages(probes, write.turnsPage);
      if (!rough) await idle();
      if (mode.live && write.dropsSockets) stack.realtime.dropSockets();

      const { app, apply } = tabs[write.tab] ?? tabs[0];
      const route = mode.channels ? write.route : 'hook';
      const before = total((net) => net.reads().length);
      if (mode.live && write.byOther) running.push(writeAsOther(other, write));
      else if (route === 'plain') running.push(plainQuery(app.db, write).then());
      else if (route === 'server') {
        const changes = recordChanges(server, { schema: seed % 2 ? schema : undefined });
        running.push(plainQuery(server, write).then(() => apply.current(changes())));
      } else {
        const revalidateTables = schema ? undefined : await reachedBy(stack, write, rough);
        const send = app.mutation(HOOKS[kind], table, keysOf(table), select, {
          ...options,
          revalidateTables,
        });
        // Many random writes break a constraint. What matters is the cache afterwards.
        running.push(
          send(input)
            .catch((error) => (error.name === 'SupafreshError' ? undefined : Promise.reject(error)))
            .finally(send.probe.unmount),
        );
      }
      if (rough && write.overlaps && i < writes.length - 1) {
        await tick(i % 4);
        continue;
      }
      await Promise.all(running);
      running = [];
      await check(i + 1);
      stats.writes++;
      stats.reads += total((net) => net.reads().length) - before;
      stats.mounted += mounted.length;
    }
  } finally {
    for (const app of apps) await app.close();
  }
}

const many = (make, maxLength) =>
  fc.array(
    fc.noShrink(fc.noBias(fc.integer())).map((seed) => make(random(seed))),
    { minLength: 1, maxLength, size: 'max' },
  );

/**
 * Runs scenarios until one fails, and then throws with the smallest that still does.
 * With `rough`, writes overlap and replies are delayed, reordered or lost. With `live`, a second writer is seen
 * through Realtime, and sockets drop. With `channels`, there are two tabs, and most writes are made with plain supabase-js
 * in either, or on a server.
 */
export async function runProperty(stack, mode, { seed, runs }) {
  const stats = { comparisons: 0, writes: 0, reads: 0, mounted: 0 };
  const scenario = fc.record({
    seed: fc.noShrink(fc.nat()),
    queries: many(randomQuery, 40),
    writes: many(randomWrite, 24),
  });
  const outcome = await fc.check(
    fc.asyncProperty(fc.noBias(scenario), (one) => runScenario(stack, mode, one, stats)),
    { seed, numRuns: runs },
  );
  if (outcome.failed) {
    throw new Error(
      `Seed ${seed}, shrunk ${outcome.numShrinks} times to:\n${show(outcome.counterexample?.[0])}\n\n${outcome.errorInstance?.stack}`,
    );
  }
  return stats;
}
