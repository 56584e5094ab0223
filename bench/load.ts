// Many clients in tenants of ten, while one tenant writes. Postgres, PostgREST and the clients are real. The Realtime
// server is a stand-in, so its counts mean something and its speed doesn't.

import { openApp, tick } from '../test/support/harness';
import { hosts } from './contenders';
import pg from 'pg';
import { broadcast } from '../dist/plugins.js';
import { readSchema } from '../src/cli/read-schema';
import { migrations, sql, tablesSql, topicsOf, userId } from '../test/realtime/tenants';
import { figure, medians, print, timed } from './report';
import { withStack } from './stack';

const TENANT_SIZE = 10;
const TICKETS_EACH = 30;
/** Longer than any random wait before a client's reads. */
const QUIET_MS = 2500;

const queries = [
  (db, org) => db.from('tickets').select('id,title').eq('org_id', org).order('id').limit(20),
  (db, org) =>
    db.from('tickets').select('id,title,rank').eq('org_id', org).order('rank').order('id').limit(10),
  (db, org) => db.from('tickets').select('*', { count: 'exact', head: true }).eq('org_id', org),
];

const writes = {
  update: "update tickets set title = 'Edited' where id = 1",
  insert: 'insert into tickets (id, org_id, rank) values (0, 1, 0)',
  delete: 'delete from tickets where id = 2',
};

async function until(isDone) {
  while (!isDone()) await tick(50);
}

/** Opens the clients a tenant at a time, as PostgREST would time out on them all at once. */
async function openClients(stack, schema, count, isBroadcast) {
  const clients = [];
  for (let org = 1; org <= count / TENANT_SIZE; org++) {
    const tenant = Array.from({ length: TENANT_SIZE }, (_, i) => {
      const token = stack.tokenFor({ sub: userId((org - 1) * TENANT_SIZE + i) });
      const plugins = isBroadcast ? [broadcast({ topics: { ...topicsOf(org), members: [undefined] } })] : [];
      const provider = { schema, plugins, realtime: { recheckMs: Infinity } };
      const app = openApp(hosts[0], stack, { provider, clientOptions: { accessToken: async () => token } });
      return { app, org, probes: queries.map((build) => app.query((db) => build(db, org), { live: true })) };
    });
    clients.push(...tenant);
    const isHearing = ({ app }) =>
      app.db.getChannels().length > 0 && app.db.getChannels().every(({ state }) => state === 'joined');
    await until(() => tenant.every(isHearing));
    await Promise.all(tenant.map(({ app }) => app.idle()));
  }
  return clients;
}

async function measure(stack, schema, count, isBroadcast) {
  await stack.sql(`
    truncate members, tickets, comments;
    insert into members select n / ${TENANT_SIZE} + 1, ('${userId(0).slice(0, -12)}' || lpad(n::text, 12, '0'))::uuid
      from generate_series(0, ${count - 1}) n;
    insert into tickets (id, org_id, rank) select n, (n - 1) / ${TICKETS_EACH} + 1, n % 5
      from generate_series(1, ${(count / TENANT_SIZE) * TICKETS_EACH}) n;
    analyze`);
  await stack.realtime.drained();
  const clients = await openClients(stack, schema, count, isBroadcast);
  async function settle() {
    await stack.realtime.drained();
    await tick(QUIET_MS);
    await Promise.all(clients.map(({ app }) => app.idle()));
  }
  await settle();

  const rows = [];
  for (const [name, statement] of Object.entries(writes)) {
    for (const { app } of clients) app.net.reset();
    const before = stack.realtime.counts().messages;
    await stack.sql(statement);
    await settle();
    const readsOf = (some) => some.reduce((sum, { app }) => sum + app.net.reads().length, 0);
    const [own, others] = [clients.slice(0, TENANT_SIZE), clients.slice(TENANT_SIZE)];
    for (const [i, build] of queries.entries()) {
      const { data, count: total } = await build(own[0].app.db, 1).throwOnError();
      const isRight = ({ probes }) =>
        JSON.stringify([probes[i].current.data, probes[i].current.count]) === JSON.stringify([data, total]);
      if (!own.every(isRight)) throw new Error(`After the ${name}, a client is wrong.`);
    }
    const ownReads = readsOf(own) - queries.length;
    rows.push([
      isBroadcast ? 'Broadcast' : 'postgres_changes',
      count,
      name,
      stack.realtime.counts().messages - before,
      ownReads,
      readsOf(others),
    ]);
  }
  for (const { app } of clients) app.close().catch(() => {});
  await until(() => !stack.realtime.channels().length);
  return rows;
}

export const load = () =>
  withStack(
    async (stack) => {
      const schema = await readSchema(stack.dbUrl);
      const rows = [];
      for (const isBroadcast of [true, false]) {
        for (const count of [100, 1000]) rows.push(...(await measure(stack, schema, count, isBroadcast)));
      }
      print(
        `One write in one tenant of ${TENANT_SIZE}, with ${queries.length} live queries on each client`,
        ['Transport', 'Clients', 'Write', 'Messages', "The tenant's reads", "Other tenants' reads"],
        rows,
      );
    },
    { sql, services: ['realtime'] },
  );

export const triggerCost = () =>
  withStack(
    async (stack) => {
      await stack.sql(`
        insert into tickets (id, org_id) select n, n % 10 from generate_series(1, 10000) n;
        create table plain (like tickets including all);
        insert into plain select * from tickets;
        ${migrations}
        analyze`);
      const connection = new pg.Client({ connectionString: stack.dbUrl, ssl: false });
      await connection.connect();
      // Each is rolled back, so that no commit or decoding of the WAL is timed.
      async function update(table, count) {
        await connection.query('begin');
        const time = await timed(() =>
          connection.query(`update ${table} set rank = rank + 1 where id <= ${count}`),
        );
        await connection.query(`rollback`);
        if (count > 1) await connection.query(`vacuum ${table}`);
        return time;
      }
      const rows = [];
      for (const count of [1, 100, 10_000]) {
        const { plain, told } = await medians({
          plain: () => update('plain', count),
          told: () => update('tickets', count),
        });
        rows.push([figure(count), figure(plain), figure(told)]);
      }
      await connection.end();
      print("The Broadcast trigger's cost for an update (ms)", ['Rows', 'Without it', 'With it'], rows);
    },
    { sql: tablesSql, services: ['realtime'] },
  );
