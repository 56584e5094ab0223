// What a hosted Realtime server does under load or by its settings, on the stand-in.

import { hosts, tick } from '../support/app';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { tasks, until, useRealtime } from './support';

const { stack, open, agrees } = useRealtime();
const ANN = '00000000-0000-4000-8000-000000000001';
const BOB = '00000000-0000-4000-8000-000000000002';
const ALLOW_PRIVATE = `create policy changes on realtime.messages for select using (realtime.topic() like 'supafresh-changes:%')`;

afterEach(async () => {
  stack.realtime.setDropping(false);
  stack.realtime.setPrivateOnly(false);
  stack.realtime.setSubscriptionError(undefined);
  await stack.sql('drop policy if exists changes on realtime.messages');
});

const joinsDuring = async (work) => {
  const { joins } = stack.realtime.counts();
  await work();
  return stack.realtime.counts().joins - joins;
};

describe.each(hosts)('$name, on the stand-in for Realtime', (host) => {
  function openAsAnn(options) {
    let token;
    const renew = () => (token = stack.tokenFor({ sub: ANN, jti: crypto.randomUUID() }));
    renew();
    return { ...open(host, { ...options, clientOptions: { accessToken: async () => token } }), renew };
  }

  test.each(['live', 'a subscription'])(
    'with %s, a dropped change is made up for within `recheckMs`',
    async (way) => {
      const app = open(host, { provider: { realtime: { recheckMs: 1000 } } });
      const probe = way === 'live' ? await app.live(tasks) : app.query(tasks);
      if (way !== 'live')
        await app.ready(
          app.mount((hooks) => hooks.useSubscription(app.db, 'all', { table: 'tasks' }, ['id'])),
        );
      stack.realtime.setDropping(true);
      await stack.sql("update tasks set title = 'dropped' where id = 1");
      await agrees(probe, tasks);
    },
  );

  test('a recheck that fails is not the last', async () => {
    const app = open(host, { provider: { realtime: { recheckMs: 1000 } } });
    const probe = await app.live(tasks);
    app.net.once('read', () => new Response('Bad gateway', { status: 502 }));
    await until(() => expect(probe.current.error).toBeTruthy());
    stack.realtime.setDropping(true);
    await stack.sql("update tasks set title = 'dropped' where id = 1");
    await agrees(probe, tasks);
  });

  test('a query that is no longer live is not rechecked', async () => {
    const app = open(host, { provider: { realtime: { recheckMs: 1000 } } });
    app.query(tasks);
    (await app.live(tasks)).unmount();
    await tick(1200);
    expect(app.net.reads()).toEqual([]);
  });

  test("another tenant's deletes cost a few reads, and one's own uncached row still leaves the counts", async () => {
    await stack.sql(
      `insert into secrets select n, case when n <= 3 then '${ANN}' else '${BOB}' end::uuid from generate_series(1, 13) n`,
    );
    await stack.realtime.drained();
    const app = openAsAnn({ withSchema: true });
    const total = await app.live((db) => db.from('secrets').select('*', { count: 'exact', head: true }));
    for (let id = 13; id >= 3; id--) {
      await stack.sql(`delete from secrets where id = ${id}`);
      await stack.realtime.drained();
      await tick(40);
    }
    await until(() => expect(total.current.count).toBe(2));
    await app.idle();
    // Each of the 11 deletes would have had the total read.
    expect(app.net.reads().length).toBeLessThanOrEqual(3);
  });

  test('the ready signal that follows a new token causes no read, and changes go on', async () => {
    const app = openAsAnn();
    const probe = await app.live(tasks);
    const signals = vi.fn();
    app.db.getChannels()[0].on('system', {}, signals);
    app.renew();
    await app.db.realtime.setAuth();
    await until(() => expect(signals).toHaveBeenCalled());
    await stack.sql("update tasks set title = 'later' where id = 1");
    await agrees(probe, tasks);
    await app.settle();
    expect(app.net.reads()).toEqual([]);
  });

  test('a ready signal with no new token shows a gap, and the queries catch up', async () => {
    const app = open(host);
    const probe = await app.live(tasks);
    stack.realtime.setReadyDelay(Infinity);
    stack.realtime.resubscribe();
    await stack.sql("update tasks set title = 'missed' where id = 1");
    await stack.realtime.drained();
    stack.realtime.setReadyDelay(0);
    await agrees(probe, tasks);
  });

  test.each([
    [undefined, 2],
    [true, 1],
  ])(
    'a project that allows only private channels works (private: %s), in %d joins',
    async (isPrivate, joins) => {
      await stack.sql(ALLOW_PRIVATE);
      stack.realtime.setPrivateOnly(true);
      const app = open(host, { provider: { realtime: { private: isPrivate } } });
      let probe;
      expect(await joinsDuring(async () => (probe = await app.live(tasks)))).toBe(joins);
      await stack.sql("update tasks set title = 'private' where id = 1");
      await agrees(probe, tasks);
    },
  );

  test('with no policy for a private channel, the error gives one, and supabase-js is kept from asking again', async () => {
    const app = open(host, { provider: { realtime: { private: true } } });
    const joins = await joinsDuring(async () => {
      const probe = app.query(tasks, { live: true });
      await until(() => expect(probe.current.liveError?.message).toContain("like 'supafresh-changes:%'"));
      await tick(500);
    });
    expect(joins).toBe(1);
  });

  test('with `filterOnly`, a subscription hears only its filter, and the cache follows it', async () => {
    const app = open(host);
    const mine = (db) => tasks(db).eq('owner_id', 1);
    const probe = app.query(mine);
    const callback = vi.fn();
    const filter = { table: 'tasks', filter: 'owner_id=eq.1' };
    await app.ready(
      app.mount((hooks) =>
        hooks.useSubscription(app.db, 'mine', filter, ['id'], { filterOnly: true, callback }),
      ),
    );
    const { messages } = stack.realtime.counts();
    await stack.sql(
      "update tasks set title = 'edited'; insert into tasks (id, owner_id) values (3, 1), (4, 2)",
    );
    await agrees(probe, mine);
    await app.settle();
    expect([stack.realtime.counts().messages - messages, callback.mock.calls.length]).toEqual([2, 2]);
  });

  test('"Too many database timeouts" is told as what it is, and the query goes live when it has passed', async () => {
    stack.realtime.setSubscriptionError('Too many database timeouts');
    const probe = open(host).query(tasks, { live: true });
    await until(() =>
      expect(probe.current.liveError?.message).toContain('connections to the database are timing out'),
    );
    expect(probe.current.liveError.message).not.toContain('publication');
    stack.realtime.setSubscriptionError(undefined);
    await until(() => expect(probe.current.liveStatus).toBe('live'));
  });
});
