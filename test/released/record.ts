// Records what a built release stores, into the folder named after its version. See README.md.

import { openApp, swr, tanstack } from '../support/harness';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { persistQueryClientSave } from '@tanstack/query-persist-client-core';
import { startStack } from '../../stack';
import { startKeeper } from '../../stack/keeper';
import { startNode } from '../support/redis-server';
import { dumpRedis, indexesOf, LIFETIMES, projectOn, releaseOf, SCHEMAS } from './project';

if (!process.argv[2]) throw new Error('Give the folder of a built release: it holds package.json and dist.');
const built = resolve(process.argv[2]);
const release = releaseOf(JSON.parse(readFileSync(join(built, 'package.json'), 'utf8')).version);
if (existsSync(release.path('schema.json'))) {
  throw new Error(`${release.version} is already recorded. A recording is never replaced.`);
}

const queries = await import(pathToFileURL(release.path('queries.js')).href);
const load = (entry) => import(pathToFileURL(join(built, 'dist', `${entry}.js`)).href);
const cli = (...args) => execFileSync(process.execPath, [join(built, 'dist/bin.js'), ...args]);
const save = (name, value) => writeFileSync(release.path(name), `${JSON.stringify(value)}\n`);

/** Loads every query, starts an optimistic write that is never sent, and then has `store` save the cache. */
async function recordCache(project, host, extra, store) {
  const core = await load('query-core');
  const app = openApp(host, project, { provider: { schema: release.json('schema.json') } });
  const { patchable, refetchable, storage, untrusted } = queries;
  for (const query of Object.values({ ...patchable, ...extra, ...refetchable, ...storage, ...untrusted })) {
    await query.prefetch?.(core, app.cache, app.db);
    const probe = app.mount((hooks) => query.use(hooks, app.db, core));
    await app.idle();
    await query.loadMore?.(probe.current);
    await app.idle();
    if (probe.current.error) throw probe.current.error;
  }
  const write = app.net.hold('write', { before: true });
  void app.mutation('useInsertMutation', 'drafts', ['id'], null, { optimistic: true })({ body: 'unsent' });
  await write.reached;
  await app.idle();
  await store(app.cache);
  await app.close();
}

async function recordRedis(project, redis) {
  const { QueryCache, RedisStore } = await load('server');
  const writes = [];
  const cache = new QueryCache(
    { waitUntil: (write) => writes.push(write) },
    {
      ...LIFETIMES,
      stores: [new RedisStore({ redis, timeout: 10_000 })],
      schema: release.json('schema.json'),
    },
  );
  async function ask(...all) {
    for (const query of all) await cache.query(...query(project.clients()));
    await Promise.all(writes);
  }
  async function invalidate(...all) {
    for (const invalidation of all) await cache.invalidateQueries(invalidation);
  }

  await ask(queries.invalidated.query, ...Object.values(queries.server));
  // The entries are stored again after these, so that their stamps rest on counters above zero.
  await invalidate(queries.invalidated.by, ...queries.invalidations);
  await ask(...Object.values(queries.server));
  const keys = await dumpRedis(redis);
  await invalidate(...queries.invalidations);
  save('redis.json', { keys, indexesAfterInvalidations: indexesOf(await dumpRedis(redis)) });
}

const stack = await startStack({
  sql: ['database.sql', 'rows.sql', 'files.sql'].map(release.text).join(''),
  schemas: SCHEMAS,
  services: ['storage', 'graphql'],
});
const keeper = await startKeeper();
try {
  const schemas = SCHEMAS.flatMap((name) => ['--schema', name]);
  for (const name of ['schema.json', 'schema.ts']) {
    cli('schema', '--db-url', stack.dbUrl, '--out', release.path(name), ...schemas);
  }
  writeFileSync(release.path('auth-log.sql'), cli('sql', 'auth-log'));

  const project = projectOn(stack);
  const persister = { persistClient: (client) => save('tanstack.json', client) };
  await recordCache(
    project,
    { ...tanstack, hooks: await load('react-query') },
    queries.patchableOnTanStack,
    (queryClient) => persistQueryClientSave({ queryClient, persister }),
  );
  await recordCache(project, { ...swr, hooks: await load('swr') }, {}, (map) => save('swr.json', [...map]));

  const { admin } = await startNode(keeper, false);
  await recordRedis(project, admin).finally(() => admin.disconnect());
  save('recorded-at.json', new Date());
} finally {
  await Promise.all([stack.stop(), keeper.stop()]);
}
// TanStack Query keeps a timer for the write that was never sent.
process.exit();
