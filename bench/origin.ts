// The benchmarks that need real Postgres and PostgREST.

import { openApp } from '../test/support/harness';
import { hosts } from './contenders';
import { followWrites } from '../dist/plugins.js';
import { DefaultStatefulContext, QueryCache, RedisStore } from '../dist/server.js';
import { readSchema } from '../src/cli/read-schema';
import { startKeeper } from '../stack/keeper';
import { hasRedis, startNode } from '../test/support/redis-server';
import { figure, median, print, timed, times } from './report';
import { helpDeskSession, queries, seed } from './help-desk';
import { runSession, WRITES } from './session';
import { withStack } from './stack';
import { workspace } from './workspace';

async function compareIn(stack, scenario) {
  const schema = await readSchema(stack.dbUrl);
  const rows = [];
  let changed;
  // Reads don't depend on the host. The tests run each session on both.
  const [host] = hosts;
  for (const [name, hooks, options] of [
    ['supafresh, with the schema file', host.hooks, { schema }],
    ['supafresh, without it', host.hooks],
    ['Plain writes, with the file', host.hooks, { schema, plain: true, plugins: [followWrites()] }],
    ['Plain writes, without it', host.hooks, { plain: true, plugins: [followWrites()] }],
    ['Peer', host.peerHooks],
    ['Refetch all', host.hooks, { refetchAll: true }],
  ]) {
    const result = await runSession({ ...host, hooks }, stack, scenario, options);
    rows.push([name, result.wrong, result.hidden, figure(result.readsPerWrite)]);
    changed = result.changedPerWrite;
  }
  const { length } = scenario.queries;
  print(
    `The ${scenario.name}: ${length} queries through ${WRITES} writes, which change ${figure(changed)} results each`,
    ['', `Wrong, of ${length * WRITES}`, 'Of those, by triggers or policies', 'Reads a write'],
    rows,
  );
}

export const realApp = () => withStack((stack) => compareIn(stack, workspace), { sql: workspace.sql });

export const session = () => withStack((stack) => compareIn(stack, helpDeskSession));

/** The size of the reply to the next write of an app. */
async function bytesOfReply(app, write) {
  let bytes;
  app.net.once('write', async (send) => {
    const response = await send();
    bytes = (await response.clone().arrayBuffer()).byteLength;
    return response;
  });
  await write();
  await app.idle();
  return bytes;
}

export const replyBytes = () =>
  withStack(async (stack) => {
    await stack.sql(seed);
    await stack.sql(
      "insert into comments (ticket_id, body) select 1, repeat('x', 200) from generate_series(1, 5000)",
    );
    const withComments = (db) => db.from('tickets').select('*,comments(*)');
    const caches = [
      ['Nothing', []],
      ["The session's twenty queries", queries],
      ['Ticket 2 with its comments', [(db) => withComments(db).eq('id', 2).single()]],
      ['Ticket 1 with its comments', [(db) => withComments(db).eq('id', 1).single()]],
    ];
    const rows = [];
    for (const [name, builds] of caches) {
      const app = openApp(hosts[0], stack, { provider: true });
      for (const build of builds) app.query(build);
      await app.idle();
      const plain = () => app.db.from('tickets').update({ done: true }).eq('id', 1);
      const update = app.mutation('useUpdateMutation', 'tickets');
      rows.push([
        name,
        await bytesOfReply(app, () => update({ id: 1, done: true })),
        await bytesOfReply(app, plain),
        await bytesOfReply(app, () => plain().select()),
      ]);
      await app.close();
    }
    print(
      'The reply to an update of ticket 1, which has 5,000 comments (bytes)',
      ['Mounted', 'supafresh', 'supabase-js', 'supabase-js with select()'],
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
