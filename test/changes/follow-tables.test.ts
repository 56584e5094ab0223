// followWrites, for inserts, upserts, updates and deletes.

import { hosts } from '../support/app';
import { PostgrestClient } from '@supabase/postgrest-js';
import { QueryClient } from '@tanstack/query-core';
import { configure } from 'supafresh/query-core';
import { describe, expect, test, vi } from 'vitest';
import { followWrites } from 'supafresh/plugins';
import { byId, headCount, idsOf, tickets } from '../support/desk';
import { readsOf, rowsOf, useWritersDesk } from './support';

const desk = useWritersDesk(['auth', 'realtime']);
const { stack } = desk;

const newOnes = (db) => tickets(db, 'id,title,state').eq('state', 'new').order('id');
const newCount = (db) => headCount(db).eq('state', 'new');
const third = (db) => tickets(db, '*').eq('id', 3).maybeSingle();
const withComments = (db) =>
  tickets(db, 'id,comments(id,body)').order('id').order('id', { referencedTable: 'comments' });
const SCREEN = [byId, newOnes, newCount, third];
const from = (db) => db.from('tickets');

async function open(host, { queries = SCREEN, keys = 'schema', ...options } = {}) {
  const provider = { schema: keys === 'schema' ? desk.schema : undefined, plugins: [followWrites()] };
  const app = desk.open(host, { provider, ...options });
  const probes = queries.map((build) => app.watch(build));
  if (keys === 'hooks') {
    for (const table of ['tickets', 'notes', 'comments']) app.mutation('useUpdateMutation', table);
    app.mutation('useUpsertMutation', 'members', ['email']);
  }
  await app.loaded();
  return Object.assign(app, { probes });
}

const WRITES = {
  'an insert with a key': (db) => from(db).insert({ id: 20, title: 'new' }),
  'an insert with no key': (db) => from(db).insert([{ title: 'a' }, { title: 'b' }]),
  'an upsert': (db) =>
    from(db).upsert([
      { id: 1, state: 'closed' },
      { id: 20, state: 'new' },
    ]),
  'an upsert that ignores duplicates': (db) =>
    from(db).upsert([{ id: 1 }, { id: 20 }], { ignoreDuplicates: true }),
  'an update by key': (db) => from(db).update({ state: 'new', title: 'x' }).eq('id', 3),
  'an update by a key in another spelling': (db) => from(db).update({ state: 'new' }).eq('id', '03'),
  'an update of a value that Postgres rounds': (db) =>
    from(db).update({ price: 1.005, priority: '4' }).eq('id', 3),
  'an update by a list of keys': (db) => from(db).update({ state: 'closed' }).in('id', [1, 3, 99]),
  'an update of the column that it filters by': (db) =>
    from(db).update({ state: 'new' }).eq('state', 'active'),
  'an update of the key': (db) => from(db).update({ id: 30 }).eq('id', 3),
  'an update by a range': (db) => from(db).update({ title: 'low' }).lt('priority', 4),
  'a delete by key': (db) => from(db).delete().eq('id', 6),
  'a counted delete': (db) => from(db).delete({ count: 'exact' }).in('id', [3, 6]),
  'a delete by filter': (db) => from(db).delete().match({ owner_id: 2, state: 'blocked' }),
};

const ENDINGS = {
  'no select': (query) => query,
  'select()': (query) => query.select(),
  "select('id')": (query) => query.select('id'),
  'a select with no key': (query) => query.select('id:priority,title'),
  'an inner embed': (query) => query.select('id,comments!inner(id)'),
  'csv()': (query) => query.select().csv(),
};

const KEY_SOURCES = ['schema', 'hooks', 'nowhere'];

describe.each(KEY_SOURCES)('with keys from %s', (keys) => {
  test.each(Object.keys(WRITES))('%s leaves every query right, whatever it selects', async (name) => {
    const endings = Object.values(ENDINGS);
    const turn = Object.keys(WRITES).indexOf(name) + KEY_SOURCES.indexOf(keys);
    // Each write has no select, `select()`, and one of the rarer endings in turn.
    for (const [i, ending] of [endings[0], endings[1], endings[2 + (turn % 4)]].entries()) {
      if (i) await desk.reseed();
      const app = await open(hosts[(turn + i) % 2], { keys });
      await ending(WRITES[name](app.db)).throwOnError();
      await app.fresh();
      expect(app.net.writes()).toHaveLength(1);
    }
  });

  test('a reply that an `or` has emptied, or that is one aggregate, is not taken for the rows', async () => {
    const app = await open(hosts[0], { keys });
    await from(app.db).update({ state: 'closed' }).or('state.eq.new,id.eq.3').select().throwOnError();
    await app.fresh();
    await from(app.db).update({ state: 'new' }).eq('id', 99).select('count()');
    await app.fresh();
  });

  test('a write that row security blocks leaves the row on screen', async () => {
    const app = await open(hosts[0], { keys, queries: [rowsOf('notes')] });
    await app.db.from('notes').update({ body: 'edited' }).eq('id', 2).throwOnError();
    await app.db.from('notes').delete().eq('id', 2).throwOnError();
    await app.fresh();
    expect(app.probes[0].history.filter(Boolean).map(idsOf)).not.toContainEqual([1]);
  });

  test('an insert is shown as a trigger and a policy leave it, not as it was sent', async () => {
    const owned = (db) => db.from('notes').select().eq('owner_id', 1).order('id');
    const app = await open(hosts[0], { keys, queries: [owned] });
    await app.db.from('notes').insert([
      { id: 3, owner_id: 2, body: 'b' },
      { id: 4, owner_id: 1, body: 'secret' },
    ]);
    await app.fresh();
    expect(idsOf(app.probes[0].current.data)).toEqual([1, 2, 3]);
  });

  test('a key in another case meets its row once', async () => {
    const app = await open(hosts[0], { keys, queries: [rowsOf('members', '*', 'email')] });
    await app.db.from('members').update({ nick: 'one' }).eq('email', 'ADA@example.com').throwOnError();
    await app.fresh();
    await app.db.from('members').upsert({ email: 'Ada@example.com', nick: 'two' }).select().throwOnError();
    await app.fresh();
  });
});

describe.each(hosts)('$name', (host) => {
  test.each(['schema', 'hooks'])(
    'rows in the reply are patched in with no read, with keys from %s',
    async (keys) => {
      const app = await open(host, { keys });
      await from(app.db).update({ state: 'new' }).eq('id', 3).select().single();
      await from(app.db).insert({ title: 'new' }).select();
      await from(app.db).delete().eq('id', 6).select();
      await app.fresh();
      expect(readsOf(app)).toEqual([]);
    },
  );

  test('an update by key is patched from its body, where the schema file shows what is stored', async () => {
    const app = await open(host, { queries: [byId, newOnes, newCount] });
    await from(app.db).update({ state: 'closed', title: 'done' }).eq('id', 1);
    await app.fresh();
    expect(readsOf(app)).toEqual([]);
  });

  test.each([
    ['update', (db) => from(db).update({ state: 'new', price: 2 }).eq('id', 3)],
    ['insert', (db) => from(db).insert({ id: 20 })],
    ['insert that selects its id', (db) => from(db).insert({ title: 'new' }).select('id')],
    ['upsert', (db) => from(db).upsert({ id: 1, title: 'new' })],
    ['delete', (db) => from(db).delete().eq('id', 6)],
  ])('one read by key serves every query after an %s', async (_, write) => {
    const app = await open(host, {
      queries: [byId, newOnes, rowsOf('tickets'), rowsOf('tickets', 'id,state,price')],
    });
    await write(app.db).throwOnError();
    await app.fresh();
    expect(readsOf(app)).toEqual([expect.stringMatching(/^tickets\?.*id=eq\./)]);
  });

  test('a write by filter refetches only the queries that it may reach', async () => {
    const ownedBy = (owner) => (db) => tickets(db, 'id,code').eq('owner_id', owner).order('id');
    const app = await open(host, { queries: [ownedBy(1), ownedBy(2), byId, rowsOf('people')] });
    await from(app.db).update({ code: 'x' }).eq('owner_id', 1);
    await app.fresh();
    expect(readsOf(app)).toEqual([expect.stringContaining('owner_id=eq.1')]);
  });

  test('an insert with no key refetches only the lists that its values and defaults may put it in', async () => {
    const of = (ticket, hidden) => (db) => rowsOf('comments')(db).match({ ticket_id: ticket, hidden });
    const closed = (db) => byId(db).eq('state', 'closed');
    const app = await open(host, { queries: [of(1, false), of(1, true), of(2, false), closed] });
    await app.db.from('comments').insert({ ticket_id: 1, body: 'new' });
    await app.db.from('tickets').insert([{ title: 'new' }]);
    await app.fresh();
    expect(readsOf(app)).toEqual([expect.stringContaining('ticket_id=eq.1&hidden=eq.false')]);
  });

  test('an insert whose key a trigger replaces is found', async () => {
    const queries = [
      rowsOf('badges'),
      rowsOf('badges', 'id'),
      (db) => db.from('badges').select().gt('id', 50),
    ];
    const app = await open(host, { queries });
    await app.db.from('badges').insert({ id: -1 }).throwOnError();
    await app.fresh();
    expect(idsOf(app.probes[0].current.data)).toEqual([100]);
  });

  test('a delete cascades', async () => {
    const app = await open(host, { queries: [withComments, rowsOf('comments')] });
    await from(app.db).delete().eq('id', 1);
    await app.fresh();
  });

  test('the request and the result are those of a client that nothing follows', async () => {
    async function exchange(make) {
      await desk.reseed();
      const sent = [];
      const spy = (url, init) => {
        if (init.method === 'PATCH') sent.push([url, init.body, [...new Headers(init.headers)]]);
        return fetch(url, init);
      };
      const db = make(spy);
      const edit = (id) =>
        from(db).update({ title: 'x' }, { count: 'exact' }).eq('id', id).select('id').single();
      return [await edit(1), await edit(99), await edit(99).throwOnError().then(null, String), sent];
    }
    const followed = (spy) => {
      const client = stack.client({ fetch: spy });
      desk.open(host, { provider: { client, plugins: [followWrites()] } }).query(() => byId(client));
      return client;
    };
    expect(await exchange(followed)).toEqual(await exchange((spy) => stack.client({ fetch: spy })));
  });

  test('builders that were made before the provider, and in another schema, are followed', async () => {
    const app = desk.open(host, { provider: { schema: desk.schema, plugins: [followWrites()] } });
    const table = from(app.db);
    const billing = app.db.schema('billing');
    app.watch(byId);
    app.watch((db) => db.schema('billing').from('invoices').select());
    await app.loaded();
    await table.update({ title: 'early' }).eq('id', 1).throwOnError();
    await billing.from('invoices').update({ total: 20 }).eq('id', 1).throwOnError();
    await app.fresh();
  });

  test('a client with a timeout, whose schema() has a fetch of its own, is followed', async () => {
    const invoices = (db) => db.schema('billing').from('invoices');
    const queries = [(db) => invoices(db).select()];
    const app = await open(host, { queries, clientOptions: { db: { timeout: 20_000 } } });
    await invoices(app.db).update({ total: 20 }).eq('id', 1).throwOnError();
    await app.fresh();
  });

  test('a client that takes its token from another followed client keeps its own writes', async () => {
    const onDecision = vi.fn();
    const other = desk.open(host, { provider: { plugins: [followWrites()], onDecision } });
    other.watch(byId);
    const invoices = (db) => db.schema('billing').from('invoices');
    const clientOptions = { db: { timeout: 20_000 }, accessToken: () => other.db._getAccessToken() };
    const app = await open(host, { queries: [(db) => invoices(db).select()], clientOptions });
    await invoices(app.db).update({ total: 20 }).eq('id', 1).throwOnError();
    await app.fresh();
    expect(onDecision).not.toHaveBeenCalled();
  });

  test('a bare PostgrestClient is followed', async () => {
    const client = new PostgrestClient(`${stack.url}/rest/v1`, { headers: { apikey: stack.anonKey } });
    const app = desk.open(host, { provider: { client, plugins: [followWrites()] } });
    const list = app.query(() => byId(client));
    await vi.waitUntil(() => list.current.data);
    await from(client).delete().eq('id', 6).throwOnError();
    await vi.waitFor(() => expect(idsOf(list.current.data)).toEqual([1, 2, 3, 4, 5]), 10_000);
  });

  test("another client's writes, and any after the provider has gone, are not followed", async () => {
    const onDecision = vi.fn();
    const app = desk.open(host, { provider: { plugins: [followWrites()], onDecision } });
    app.watch(byId);
    await app.loaded();
    await from(stack.client({ key: stack.serviceKey }))
      .delete()
      .eq('id', 6)
      .select();
    await app.close();
    await from(app.db).delete().eq('id', 5);
    expect(onDecision).not.toHaveBeenCalled();
    expect(readsOf(app)).toEqual([]);
  });

  test('rows that were returned to another token are not shown', async () => {
    const app = await open(host, { queries: [rowsOf('notes')] });
    const insert = app.db.from('notes').insert({ id: 3, body: 'secret' }).select();
    const { data } = await insert.setHeader('Authorization', `Bearer ${stack.serviceKey}`);
    expect(data).toHaveLength(1);
    await app.fresh();
    expect(JSON.stringify(app.probes[0].history)).not.toContain('secret');
  });

  test('a refused write causes nothing', async () => {
    const app = await open(host);
    expect((await from(app.db).insert({ id: 1 })).error.code).toBe('23505');
    expect((await from(app.db).update({ title: 'x' }).gt('id', 0).select().single()).error.code).toBe(
      'PGRST116',
    );
    expect((await from(app.db).delete().eq('id', 1).abortSignal(AbortSignal.abort())).error).not.toBeNull();
    await app.fresh();
    expect(readsOf(app)).toEqual([]);
  });

  test.each([
    ['is lost', () => Promise.reject(new TypeError('fetch failed'))],
    ["is a gateway's error", () => Response.json({ code: 'GATEWAY_TIMEOUT' }, { status: 504 })],
    ["is a gateway's page", () => new Response('<html>')],
  ])('a write whose reply %s is read again', async (_, answer) => {
    const app = await open(host);
    app.net.once('write', (send) => send().then(answer));
    await from(app.db).insert({ id: 20 }).select();
    await app.fresh();
    expect(idsOf(app.probes[0].current.data)).toContain(20);
  });

  test('a write that commits after its request has failed is read again', async () => {
    const app = await open(host, { queries: [byId] });
    let commit;
    app.net.once('write', (send) => {
      commit = send;
      throw new TypeError('fetch failed');
    });
    await from(app.db).delete().eq('id', 6);
    await app.idle();
    await commit();
    await vi.waitFor(() => app.fresh(), 15_000);
  });

  test('replies that cross leave the later write on screen', async () => {
    const app = await open(host);
    const held = app.net.hold('write');
    const first = from(app.db).update({ state: 'closed' }).eq('id', 1).select().then();
    await held.reached;
    await from(app.db).update({ state: 'new' }).eq('id', 1).select();
    held.release();
    await first;
    await app.fresh();
  });

  test("a reply that comes after a change of user shows none of the last user's rows", async () => {
    const app = await open(host, { queries: [byId] });
    const held = app.net.hold('write');
    const write = from(app.db).update({ title: 'theirs' }).eq('id', 1).select().then();
    await held.reached;
    await stack.sql("update tickets set title = 'later' where id = 1");
    await app.db.auth.signInWithPassword(await stack.createUser());
    await app.idle();
    held.release();
    await write;
    await app.fresh();
    expect(JSON.stringify(app.probes[0].history)).not.toContain('theirs');
  });

  test("a hook's write counts once", async () => {
    const onDecision = vi.fn();
    const app = desk.open(host, { provider: { schema: desk.schema, plugins: [followWrites()], onDecision } });
    app.watch(headCount);
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ title: 'new' });
    await app.fresh();
    expect(onDecision).toHaveBeenCalledOnce();
    expect(readsOf(app)).toEqual([]);
  });

  test.each(['no select', 'select()'])(
    'a write with %s and its Realtime echo count once, in either order',
    async (ending) => {
      const app = await open(host, { queries: [byId, newOnes] });
      const count = app.watch(headCount, { live: true });
      await vi.waitUntil(() => count.current.liveStatus === 'live', 15_000);
      await app.loaded();
      await ENDINGS[ending](from(app.db).insert({ id: 20 }));
      const held = app.net.hold('write');
      const second = ENDINGS[ending](from(app.db).insert({ id: 21 })).then();
      await vi.waitUntil(() => count.current.count === 8, 15_000);
      held.release();
      await second;
      await app.fresh();
      expect(count.current.count).toBe(8);
    },
  );
});

test('followWrites says what is wrong with its set-up', () => {
  expect(() => followWrites({ functions: { close_ticket: 'tickets' } })).toThrow(
    /list of tables for "close_ticket"/,
  );
  expect(() => configure(new QueryClient(), { plugins: [followWrites()] })).toThrow(/provider's `client`/);
});
