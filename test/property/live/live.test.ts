// A second writer is seen through each transport, while messages are dropped, channels are cut and rows move between
// tenants. Once idle, every query must equal a fresh read. SCALE and SEED work as for the other property tests.

import { createApp, hosts, tick } from '../../support/app';
import { broadcast } from 'supafresh/plugins';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { readSchema } from '../../../src/cli/read-schema';
import { sql, topicsOf, userId } from '../../realtime/tenants';
import { useStack } from '../../support/stack';
import { random } from '../random';

const scale = Number(process.env.SCALE ?? 1);
const seed = process.env.SEED === 'new' ? Date.now() % 1e6 : Number(process.env.SEED ?? 1);
const ROUNDS = 5;

const stack = useStack({ sql, services: ['realtime'] });
let file;
beforeAll(async () => {
  file = await readSchema(stack.dbUrl);
});

/** The user is in organisations 1 and 2, and not in 3. */
const SEED_SQL = `
  truncate members, tickets, comments;
  insert into members values (1, '${userId(1)}'), (2, '${userId(1)}');
  insert into tickets (id, org_id, title, rank) select n, n % 3 + 1, 'T' || n % 4, n % 5 from generate_series(1, 15) n;
  insert into comments select id, org_id, id, 'C' from tickets;`;

function randomQuery(rng) {
  const select = rng.pick([
    '*',
    'id',
    'id,title',
    'id,rank,org_id',
    'id,title,comments(count)',
    'id,rank,comments(id,body)',
  ]);
  const filter = rng.pick([
    undefined,
    ['org_id', 'eq', rng.int(1, 2)],
    ['rank', 'gte', 2],
    ['title', 'eq', 'T1'],
  ]);
  const [order, limit, count, head] = [
    rng.pick(['rank', 'title']),
    rng.pick([3, 50]),
    rng.chance(0.4),
    rng.chance(0.15),
  ];
  const isComments = rng.chance(0.15);
  return (db) => {
    if (isComments) return db.from('comments').select('id,body,tickets(id,title)').order('id');
    let query = db.from('tickets').select(select, { count: count || head ? 'exact' : undefined, head });
    if (filter) query = query.filter(...filter);
    if (select.includes('body')) query = query.order('id', { referencedTable: 'comments' });
    return query.order(order).order('id').limit(limit);
  };
}

function theirStatement(rng) {
  const id = rng.int(1, 18);
  return rng.pick([
    `update tickets set title = 'T${rng.int(0, 3)}' where id = ${id}`,
    `update tickets set rank = (rank + 1) % 5 where id % 4 = ${rng.int(0, 3)}`,
    `update tickets set org_id = ${rng.int(1, 3)} where id = ${id}`,
    `update tickets set org_id = org_id % 3 + 1 where id % 5 = ${rng.int(0, 4)}`,
    `update tickets set hidden = not hidden where id = ${id}`,
    `insert into tickets (id, org_id, rank) values (${id}, ${rng.int(1, 3)}, 2) on conflict (id) do update set rank = 4`,
    `delete from tickets where id = ${id}`,
    `insert into comments (org_id, ticket_id, body) select org_id, id, 'New' from tickets where id = ${id}`,
    `update comments set body = 'B${rng.int(0, 9)}', org_id = ${rng.int(1, 3)} where ticket_id = ${id}`,
  ]);
}

/**
 * With `isLossy`, messages are dropped, and only the recheck makes up for that. Without it there is no recheck, so the
 * transport alone must keep the queries right. `postgres_changes` can't, as it says nothing of a row that leaves.
 */
async function runScenario({ host, isBroadcast, withFile, isLossy }, scenarioSeed) {
  const rng = random(scenarioSeed);
  const losses = random(scenarioSeed + 1);
  stack.realtime.setDropping(false);
  await stack.sql(SEED_SQL);
  await stack.realtime.drained();
  const token = stack.tokenFor({ sub: userId(1) });
  const clientOptions = { accessToken: async () => token, realtime: { reconnectAfterMs: () => 20 } };
  const provider = {
    schema: withFile ? file : undefined,
    realtime: { recheckMs: isLossy ? 1500 : Infinity },
    plugins: isBroadcast ? [broadcast({ topics: topicsOf(1, 2) })] : [],
  };
  const app = createApp(host, stack, { provider, clientOptions, manual: true });
  const oracle = stack.client(clientOptions);
  const builds = Array.from({ length: 12 }, () => randomQuery(rng));
  const probes = builds.map((build) => app.query(build, { live: true }));
  const [update, remove] = ['useUpdateMutation', 'useDeleteMutation'].map((hook) =>
    app.mutation(hook, 'tickets'),
  );
  const ourWrite = (id) =>
    rng.pick([
      () => update({ id, rank: rng.int(0, 4) }),
      () => update({ id, title: 'T1', org_id: rng.int(1, 2) }),
      () => remove({ id }),
    ])();

  try {
    await vi.waitFor(
      () => expect(probes.every(({ current }) => current.liveStatus === 'live')).toBe(true),
      20_000,
    );
    stack.realtime.setDropping(() => isLossy && losses.chance(0.3));
    stack.realtime.setEventDelay(() => losses.pick([0, 0, 10, 60]));
    for (let round = 0; round < ROUNDS; round++) {
      const writes = [];
      for (let i = rng.int(1, 6); i > 0; i--) {
        // Some writes meet no row, or deadlock. What matters is the cache afterwards.
        writes.push(
          (rng.chance(0.7) ? stack.sql(theirStatement(rng)) : ourWrite(rng.int(1, 15))).catch(() => {}),
        );
        if (rng.chance(0.04)) stack.realtime[rng.pick(['dropSockets', 'closeChannels'])]();
        await tick(rng.pick([0, 5, 30]));
      }
      await Promise.all(writes);
      await stack.realtime.drained();
      const fresh = (await Promise.all(builds.map((build) => build(oracle).throwOnError()))).map(
        ({ data, count }) => ({ data, count }),
      );
      const shown = () => probes.map(({ current: { data, count } }) => ({ data, count }));
      await vi.waitFor(
        async () => {
          await app.idle();
          expect(shown(), `seed ${scenarioSeed}, round ${round}`).toEqual(fresh);
        },
        { timeout: 25_000, interval: 50 },
      );
    }
  } finally {
    stack.realtime.setEventDelay(0);
    await app.close();
  }
}

const modes = [
  { transport: 'Broadcast', isLossy: false, withFile: true },
  { transport: 'Broadcast', isLossy: false, withFile: false },
  { transport: 'Broadcast', isLossy: true, withFile: true },
  { transport: 'postgres_changes', isLossy: true, withFile: true },
  { transport: 'postgres_changes', isLossy: true, withFile: false },
];

describe('on the stand-in for Realtime', () => {
  test.each(modes)(
    '$transport leaves nothing wrong (dropped messages: $isLossy, schema file: $withFile)',
    { timeout: 120_000 * scale },
    async (mode) => {
      const at = modes.indexOf(mode);
      for (let i = 0; i < scale; i++) {
        const host = hosts[(at + i) % hosts.length];
        await runScenario(
          { ...mode, host, isBroadcast: mode.transport === 'Broadcast' },
          (seed * 10 + at) * 1000 + i * 2,
        );
      }
    },
  );
});
