// The benchmarks that need real Postgres and PostgREST.

import { hosts } from './contenders';
import { readFileSync } from 'node:fs';
import { createClient } from '@supabase/supabase-js';
import ws from 'ws';
import { DefaultStatefulContext, QueryCache, RedisStore } from '../dist/server.js';
import { readSchema } from '../src/cli/read-schema';
import { startStack } from '../stack';
import { startKeeper } from '../stack/keeper';
import { hasRedis, startNode } from '../test/support/redis-server';
import { figure, median, print, timed, times } from './report';
import { queries, runSession, seed, WRITES } from './session';

async function withStack(run) {
  const stack = await startStack({
    sql: readFileSync(new URL('../test/fixtures/schema.sql', import.meta.url), 'utf8'),
  });
  const client = ({ fetch } = {}) =>
    createClient(stack.url, stack.anonKey, {
      auth: { persistSession: false, autoRefreshToken: false, storageKey: crypto.randomUUID() },
      realtime: { transport: ws },
      global: { fetch },
    });
  try {
    await run({ ...stack, client });
  } finally {
    await stack.stop();
  }
}

export const session = () =>
  withStack(async (stack) => {
    const schema = await readSchema(stack.dbUrl);
    const rows = [];
    for (const host of hosts) {
      for (const [name, hooks, options] of [
        ['supafresh, with the schema file', host.hooks, { schema }],
        ['supafresh, without it', host.hooks],
        ['Peer', host.peerHooks],
        ['Refetch all', host.hooks, { refetchAll: true }],
      ]) {
        const { wrong, readsPerWrite } = await runSession({ ...host, hooks }, stack, options);
        rows.push([host.name, name, wrong, figure(readsPerWrite)]);
      }
    }
    print(
      `${queries.length} queries through ${WRITES} writes, each held against a fresh read after each write`,
      ['Host', '', `Wrong, of ${queries.length * WRITES}`, 'Reads a write'],
      rows,
    );
  });

export const serverCache = () =>
  withStack(async (stack) => {
    await stack.sql(seed);
    const db = stack.client();
    const query = () => db.from('tickets').select('id,title,state,people(name)').order('id').limit(50);
    const direct = await median(() => timed(query));
    const rows = [['PostgREST on loopback', figure(direct), '']];
    async function add(name, stores) {
      const cache = new QueryCache(new DefaultStatefulContext(), { stores, fresh: 6e4, stale: 6e4 });
      const time = await median(() => timed(() => cache.query(query(), { scope: db })));
      rows.push([name, figure(time), times(direct / time)]);
    }
    await add('A hit in memory');
    if (hasRedis()) {
      const keeper = await startKeeper();
      const { admin } = await startNode(keeper);
      await add('A hit in Redis on loopback', [new RedisStore({ redis: admin })]);
      admin.disconnect();
      await keeper.stop();
    } else rows.push(['A hit in Redis: not run, as redis-server is not on PATH', '', '']);
    print('The server cache: 50 rows with an embed', ['', 'ms', 'Faster by'], rows);
  });
