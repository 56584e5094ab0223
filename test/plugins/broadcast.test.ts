import { createApp, hosts, tick } from '../support/app';
import { QueryClient, QueryObserver } from '@tanstack/query-core';
import { createElement as h, useState } from 'react';
import { broadcast } from 'supafresh/plugins';
import { configure, queryOptions, subscribe } from 'supafresh/query-core';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { until } from '../realtime/support';
import { sql, topicsOf, userId } from '../realtime/tenants';
import { useStack } from '../support/stack';

const stack = useStack({
  sql: `${sql} create function my_ticket_count() returns bigint language sql stable as 'select count(*) from tickets';`,
  services: ['realtime'],
});
let file;
beforeAll(async () => {
  file = await readSchema(stack.dbUrl);
});
beforeEach(async () => {
  stack.realtime.setDropping(false);
  stack.realtime.setEventDelay(0);
  stack.realtime.setRefusalDelay(0);
  await stack.sql(`
    truncate members, tickets, comments;
    insert into members values (1, '${userId(1)}'), (2, '${userId(1)}'), (3, '${userId(3)}');
    insert into tickets (id, org_id, title) values (1, 1, 'One'), (2, 1, 'Two'), (3, 2, 'Three'), (4, 3, 'Four');`);
  await stack.realtime.drained();
});

const ofOrg =
  (org, select = 'id,title') =>
  (db) =>
    db.from('tickets').select(select).eq('org_id', org).order('id');
const lists = [ofOrg(1), ofOrg(1, '*'), ofOrg(1, 'id,title,rank')];
const ids = (probe) => probe.current.data?.map(({ id }) => id);
const topics = () =>
  stack.realtime
    .channels()
    .map(({ topic }) => topic)
    .filter((topic) => topic.includes('public.'));

function clientOptionsFor(user) {
  let token = stack.tokenFor({ sub: userId(user) });
  const become = (next) => (token = stack.tokenFor({ sub: userId(next) }));
  return { become, options: { accessToken: async () => token, realtime: { reconnectAfterMs: () => 20 } } };
}

describe.each(
  hosts.flatMap((host) => [true, false].map((withFile) => ({ host, name: host.name, withFile }))).slice(0, 3),
)('$name, on the stand-in for Realtime, with the schema file: $withFile', ({ host, withFile }) => {
  async function open(builds, { orgs = [1], user = 1, waits = true, timeout, queryOptions } = {}) {
    const { become, options } = clientOptionsFor(user);
    let setOrgs;
    function SupafreshProvider(props) {
      const [heard, set] = useState(orgs);
      setOrgs = set;
      return h(host.hooks.SupafreshProvider, {
        ...props,
        plugins: [broadcast({ topics: topicsOf(...heard) })],
      });
    }
    const app = createApp({ ...host, hooks: { ...host.hooks, SupafreshProvider } }, stack, {
      provider: { schema: withFile ? file : undefined },
      clientOptions: { ...options, realtime: { ...options.realtime, ...(timeout && { timeout }) } },
    });
    const oracle = stack.client(options);
    const probes = builds.map((build) => app.query(build, { live: true, ...queryOptions }));
    async function settle() {
      await stack.realtime.drained();
      await tick(150);
      await app.idle();
    }
    async function agrees() {
      const fresh = await Promise.all(builds.map(async (build) => (await build(oracle).throwOnError()).data));
      await until(() => expect(probes.map(({ current }) => current.data)).toEqual(fresh));
      await settle();
    }
    async function goLive(live = probes) {
      await until(() =>
        expect(live.map(({ current }) => current.liveStatus)).toEqual(live.map(() => 'live')),
      );
      await settle();
      app.net.reset();
    }
    if (waits) await goLive();
    return { ...app, probes, agrees, settle, goLive, become, hear: (...next) => setOrgs(next) };
  }

  test("someone else's insert, update and delete each cost one read by key, for all queries", async () => {
    const app = await open(lists);
    const statements = [
      'insert into tickets (id, org_id) values (5, 1), (6, 1)',
      "update tickets set title = 'Edited' where id in (1, 5)",
      'delete from tickets where id = 2',
    ];
    for (const statement of statements) {
      app.net.reset();
      await stack.sql(statement);
      await app.agrees();
      expect(app.net.reads().map(({ search }) => search)).toEqual([expect.stringMatching(/&id=(in|eq)\./)]);
    }
    expect(
      stack.realtime.channels().flatMap(({ bindings }) => bindings.map(({ table }) => table)),
    ).not.toContain('tickets');
  });

  test("a row that leaves the user's view leaves the screen, and comes back", async () => {
    const app = await open([ofOrg(1, 'id')]);
    for (const [set, shown] of [
      ['hidden = true', [2]],
      ['hidden = false', [1, 2]],
      ['org_id = 3', [2]],
      ['org_id = 1', [1, 2]],
    ]) {
      await stack.sql(`update tickets set ${set} where id = 1`);
      await until(() => expect(ids(app.probes[0])).toEqual(shown));
    }
  });

  test("another tenant's write brings no message and no read", async () => {
    const app = await open(lists);
    const { messages } = stack.realtime.counts();
    await stack.sql("update tickets set title = 'Theirs' where id = 4; delete from tickets where id = 4");
    await app.settle();
    expect([stack.realtime.counts().messages - messages, app.net.reads()]).toEqual([0, []]);
  });

  test('our own writes need no read, even one that changes nothing', async () => {
    const app = await open(lists);
    await app.mutation('useInsertMutation', 'tickets')([{ org_id: 1, title: 'Mine' }]);
    const update = app.mutation('useUpdateMutation', 'tickets');
    for (const title of ['Edited', 'Edited']) await update({ id: 1, title });
    await app.mutation('useDeleteMutation', 'tickets')({ id: 2 });
    await app.agrees();
    expect(app.net.reads()).toEqual([]);
    await stack.sql("update tickets set title = 'Theirs' where id = 1");
    await app.agrees();
  });

  test("a late message of someone else's that is taken for our own loses nothing", async () => {
    const app = await open([ofOrg(1, 'id,rank'), ofOrg(1)]);
    stack.realtime.setEventDelay(400);
    await stack.sql('update tickets set rank = 7 where id = 1');
    await app.mutation('useUpdateMutation', 'tickets', ['id'], undefined, { disableAutoQuery: true })({
      id: 1,
      title: 'Mine',
    });
    await stack.sql("update tickets set title = 'Theirs' where id = 1");
    await app.agrees();
  });

  test("after a large write of our own, someone else's edit of one of its rows is not taken for ours", async () => {
    const app = await open([ofOrg(1)]);
    const reply = app.net.hold('write');
    const rows = Array.from({ length: 120 }, (_, i) => ({ id: 100 + i, org_id: 1, title: 'Mine' }));
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.99);
    onTestFinished(() => random.mockRestore());
    const done = app.mutation('useUpsertMutation', 'tickets')(rows);
    await reply.reached;
    await stack.realtime.drained();
    await tick(350);
    reply.release();
    await done;
    await until(() => expect(app.net.reads()).not.toEqual([]));
    await app.settle();
    await stack.sql("update tickets set title = 'Theirs' where id = 100");
    await app.agrees();
  });

  test('a query that may depend on any table hears the listed topics', async () => {
    const app = await open([(db) => db.rpc('my_ticket_count')], { queryOptions: { dependsOn: ['*'] } });
    await stack.sql('update tickets set hidden = true where id = 1');
    await app.agrees();
  });

  test('slow refusals are told as refusals, and do not time the allowed topics out', async () => {
    stack.realtime.setRefusalDelay(700);
    const app = await open([ofOrg(1)], { orgs: [0, '00', '000', 1], waits: false, timeout: 1500 });
    const errors = new Set();
    await until(() => {
      errors.add(app.probes[0].current.liveError?.message.match(/was refused|failed/)[0]);
      expect(app.db.getChannels().find(({ topic }) => topic.endsWith('tickets:1'))?.state).toBe('joined');
    });
    expect([...errors].filter(Boolean)).toEqual(['was refused']);
  });

  test('with no topics yet, nothing is joined', async () => {
    const app = await open([ofOrg(1)], { orgs: [], waits: false });
    await app.settle();
    expect([
      app.probes[0].current.liveStatus,
      app.db.getChannels().filter(({ topic }) => topic.includes('public.')),
    ]).toEqual(['connecting', []]);
  });

  test('a paged query follows too', async () => {
    const app = await open([]);
    const paged = app.mount((hooks) =>
      hooks.useOffsetInfiniteScrollQuery(ofOrg(1)(app.db), { pageSize: 5, live: true }),
    );
    await app.goLive([paged]);
    await stack.sql('insert into tickets (id, org_id) values (0, 1)');
    await until(() => expect(ids(paged)).toEqual([0, 1, 2]));
  });

  test('after a large statement or a TRUNCATE the queries are read again, after a random while', async () => {
    const app = await open([ofOrg(1)]);
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.99);
    onTestFinished(() => random.mockRestore());
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    await stack.sql('insert into tickets (org_id) select 1 from generate_series(1, 101)');
    await app.agrees();
    expect(timers.mock.calls.map(([, ms]) => ms)).toContain(990);
    expect(app.net.reads()).toHaveLength(1);
    await stack.sql('truncate tickets cascade');
    await app.agrees();
  });

  test.each(['dropSockets', 'closeChannels'])('it catches up after %s', async (cut) => {
    const app = await open(lists);
    stack.realtime.setDropping(true);
    await stack.sql("update tickets set title = 'Missed' where id = 1");
    await stack.realtime.drained();
    stack.realtime.setDropping(false);
    stack.realtime[cut]();
    await app.agrees();
    await stack.sql("update tickets set title = 'Heard' where id = 1");
    await app.agrees();
  });

  test('it follows a change of topics, and keeps the channels that stay', async () => {
    const app = await open([ofOrg(2)], { orgs: [1, undefined] });
    await stack.sql("update tickets set title = 'Unheard' where id = 3");
    const channel = vi.spyOn(app.db, 'channel');
    app.hear(1, 2);
    await app.agrees();
    expect(channel.mock.calls.map(([topic]) => topic)).toEqual(['supafresh:public.tickets:2']);
    app.hear(2);
    await until(() => expect(topics()).toEqual(['realtime:supafresh:public.tickets:2']));
    await stack.sql("update tickets set title = 'Heard' where id = 3");
    await app.agrees();
  });

  test('nothing is joined again after the app unmounts and removes its channels', async () => {
    const app = await open([ofOrg(1)]);
    const random = vi.spyOn(Math, 'random').mockReturnValue(0);
    onTestFinished(() => random.mockRestore());
    const channel = vi.spyOn(app.db, 'channel');
    await app.close();
    await tick(700);
    expect(channel).not.toHaveBeenCalled();
  });

  test('a refused join is reported as one, and it follows a change of user', async () => {
    const app = await open([ofOrg(3)], { orgs: [3], waits: false });
    const [probe] = app.probes;
    await until(() =>
      expect(probe.current.liveError?.message).toMatch(/was refused.*No select policy on realtime.messages/),
    );
    app.become(3);
    await app.goLive();
    await stack.sql("update tickets set title = 'Heard' where id = 4");
    await until(() => expect(probe.current.data).toEqual([{ id: 4, title: 'Heard' }]));
    app.become(1);
    await until(() => expect([probe.current.liveStatus, probe.current.data]).toEqual(['error', []]));
  });

  test("a message that is damaged, or of a later format, has the topic's table read again", async () => {
    const app = await open([ofOrg(1)]);
    await stack.sql(`
        set local session_replication_role = replica;
        update tickets set title = 'Quiet' where id = 1;
        select realtime.send('{"format": 99}', 'changes', 'supafresh:public.tickets:1')`);
    await app.agrees();
  });
});

test("through supafresh/query-core, `subscribe` uses a table's topics", async () => {
  const db = stack.client(clientOptionsFor(1).options);
  const queryClient = new QueryClient();
  const observer = new QueryObserver(queryClient, queryOptions(ofOrg(1)(db)));
  const onState = vi.fn();
  const stops = [
    configure(queryClient, { client: db, plugins: [broadcast({ topics: topicsOf(1) })] }),
    observer.subscribe(() => {}),
    subscribe(queryClient, db, { table: 'tickets', onState }),
  ];
  onTestFinished(() => stops.forEach((stop) => stop()));
  await until(() => expect(onState.mock.lastCall[0].status).toBe('SUBSCRIBED'));
  await stack.sql('update tickets set hidden = true where id = 1');
  await until(() => expect(observer.getCurrentResult().data.data).toEqual([{ id: 2, title: 'Two' }]));
});

test.each([
  [undefined, 'needs `topics`'],
  [{ topics: ['tickets'] }, 'needs `topics`'],
  [{ topics: { tickets: 7 } }, 'a list of values for "tickets"'],
  [{ topics: { tickets: [{ id: 7 }] } }, 'a list of values for "tickets"'],
])('broadcast(%j) is refused', (options, message) => {
  expect(() => broadcast(options)).toThrow(message);
});
