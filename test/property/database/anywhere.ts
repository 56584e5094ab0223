// One user, two tabs and a server. Each write is made in one of them, through a hook or with plain supabase-js. The
// database must end as the twin does, and both tabs must then show it. Plain writes have no queue, so none overlap.

import { createApp } from '../../support/app';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { recordChanges } from 'supafresh/server';
import { expect } from 'vitest';
import { random } from '../random';
import { createCaller } from './caller';
import { createGateway } from './gateway';
import { checkRound } from './oracle';
import { describeSteps } from './report';
import { openSession } from './session';
import { readTables, seed as seedTables } from './storage';
import { createPlainWriter } from './twin';
import { isRounded, randomWrite } from './writes';

const WRITES_PER_SCENARIO = 12;
const ROUTES = ['hook', 'plain', 'plain', 'server'];

const inAnyOrder = (rows) => rows?.map((row) => JSON.stringify(row, Object.keys(row).sort())).sort();

export async function runAnywhere({ stack, twin, users, channels }, { host, schema, group, seed }) {
  const rng = random(seed);
  const writes = [];
  await seedTables(stack, rng, group, users);
  const known = { users, stored: (await readTables(stack, group)).public, temporaryIds: [], round: [] };

  /** The journal tells writes apart by a header. It is added past the library, which would refetch because of it. */
  function sessionThrough(fetch) {
    const gateway = createGateway(fetch, (id) => writes[id]);
    return openSession(stack, users, 'accessToken', (url, init) => {
      const headers = new Headers(init.headers);
      headers.set('x-write', String(writes.length - 1));
      return gateway(url, { ...init, headers });
    });
  }

  async function openTab() {
    const provider = { schema, plugins: [followWrites(), syncTabs()] };
    const app = createApp(host, stack, { provider, manual: true });
    const { clients } = await sessionThrough(app.net.fetch);
    provider.client = clients.a;
    return {
      app,
      db: clients.a,
      lists: group.map((table) => app.query(() => clients.a.from(table).select())),
      apply: app.mount((hooks) => hooks.useApplyChanges()),
      callHook: createCaller(host, app, clients),
    };
  }

  const tabs = [await openTab(), await openTab()];
  const server = (await sessionThrough(fetch)).clients.a;
  const changes = recordChanges(server, { schema: rng.chance(0.5) ? schema : undefined });

  async function make(write, route, tab) {
    if (route === 'hook') return tab.callHook(write);
    write.outcome = await createPlainWriter(route === 'server' ? server : tab.db).write(write, write.rows);
    if (route === 'server') await tab.apply.current(changes());
  }

  async function settle() {
    for (const { app } of [...tabs, ...tabs]) {
      await channels.delivered();
      await app.idle();
    }
  }

  let step = [];
  try {
    await settle();
    while (writes.length < WRITES_PER_SCENARIO) {
      const write = randomWrite(rng, writes.length, group, false, known);
      // Only a hook refuses such a key.
      if (write.rows.some((row) => Object.values(row).some(isRounded))) continue;
      const [route, place] = [rng.pick(ROUTES), rng.int(0, 1)];
      Object.assign(write, { user: users[0], tenant: 'a', gatewayError: undefined, temporaryIds: [] });
      writes.push(write);
      step = [`By the route "${route}", for tab ${place}:`, write];
      await make(write, route, tabs[place]);
      known.stored = await checkRound(stack, twin, group, [write]);

      await settle();
      for (const [i, table] of group.entries()) {
        const { data } = await server.from(table).select().throwOnError();
        for (const [n, { lists }] of tabs.entries())
          expect(inAnyOrder(lists[i].current.data), `${table} in tab ${n}`).toEqual(inAnyOrder(data));
      }
    }
  } catch (error) {
    error.message += `\n\n${describeSteps(step)}`;
    throw error;
  } finally {
    for (const { app } of tabs) await app.close();
  }
}
