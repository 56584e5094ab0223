// recordChanges on a server, and its changes in the browser and in the server cache.

import { hosts } from '../support/app';
import { applyChanges } from 'supafresh/query-core';
import { MemoryStore, recordChanges } from 'supafresh/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createCache } from '../server/setup';
import { byId, headCount, idsOf, tickets } from '../support/desk';
import { network } from '../support/network';
import { readsOf, rowsOf, useWritersDesk } from './support';

const desk = useWritersDesk();
const { stack } = desk;

/** A server's client with the secret key. */
function openServer(options) {
  const net = network();
  const db = stack.client({ key: stack.serviceKey, fetch: net.fetch });
  return { db, net, changes: recordChanges(db, options) };
}

const NOTHING = { format: 1, changes: [] };

describe('recordChanges', () => {
  test('gives tables, operations, keys and column names, once, as plain JSON', async () => {
    const { db, changes } = openServer();
    await db.from('tickets').update({ title: 'x' }).eq('id', 1).select();
    await db.schema('billing').from('invoices').insert({ id: 2, total: 5 });
    await db.from('comments').delete().in('id', [1, 2]);
    await db.rpc('close_ticket', { ticket: 2 });
    expect(changes()).toStrictEqual({
      format: 1,
      changes: [
        { table: 'public.tickets', op: 'update', key: { id: '1' }, columns: ['title'] },
        { table: 'billing.invoices', op: 'insert', key: { id: 2 } },
        { table: 'public.comments', op: 'delete', key: { id: '1' } },
        { table: 'public.comments', op: 'delete', key: { id: '2' } },
      ],
      calls: ['public.close_ticket'],
    });
    expect(changes()).toStrictEqual(NOTHING);
  });

  test('an insert that selects its key is named by it', async () => {
    const { db, changes } = openServer();
    await db.from('tickets').insert({ title: 'x' }).select('id,title');
    await db.from('tickets').insert({ priority: 7 }).select('id:priority');
    expect(changes().changes.map(({ key }) => key)).toEqual([{ id: 1000 }, {}]);
  });

  test.each([true, false])('no row value is handed over, with the schema file: %s', async (withSchema) => {
    const { db, changes } = openServer({ schema: withSchema ? desk.schema : undefined });
    await db.from('people').update({ name: 'hush' }).eq('email', 'hush@example.com').throwOnError();
    await db.from('people').delete().in('name', ['hush']).or('email.eq.hush').throwOnError();
    await db.from('notes').insert({ id: 9, body: 'hush' }).select().throwOnError();
    await db.from('badges').upsert({ id: 1, label: 'hush' }, { onConflict: 'label' }).select().throwOnError();
    await db.rpc('rename_owner', { old_name: 'hush', new_name: 'hush' }).throwOnError();
    const recorded = changes();
    expect(recorded.changes.length).toBeGreaterThan(3);
    expect(JSON.stringify(recorded)).not.toContain('hush');
  });

  test("reads, refusals, functions that only read and other clients' writes are left out", async () => {
    const { db, changes } = openServer({ schema: desk.schema });
    await byId(db);
    await db.from('tickets').insert({ id: 1 });
    await db.rpc('tickets_of', { person: 1 });
    await openServer().db.from('tickets').delete().eq('id', 6);
    expect(changes()).toEqual(NOTHING);
  });

  test('a write with no reply, or none yet, may commit later', async () => {
    const { db, net, changes } = openServer();
    const deletion = { changes: [{ table: 'public.tickets', op: 'delete' }] };
    net.lose('write');
    await db.from('tickets').delete().eq('id', 6);
    expect(changes()).toMatchObject({ ...deletion, mayCommitLater: true });
    const held = net.hold('write');
    const unawaited = db.from('tickets').delete().eq('id', 5).then();
    await held.reached;
    expect(changes()).toMatchObject({ ...deletion, mayCommitLater: true });
    held.release();
    await unawaited;
  });

  test('past 100 rows it names the table', async () => {
    const { db, changes } = openServer();
    for (const start of [100, 200])
      await db.from('tickets').insert(Array.from({ length: 60 }, (_, i) => ({ id: start + i })));
    expect(changes().changes).toEqual([{ table: 'public.tickets', op: 'insert' }]);
  });

  test("requests that share a client are not told each other's keys", async () => {
    const { db, changes: first } = openServer();
    const second = recordChanges(db);
    await db.from('tickets').delete().eq('id', 6);
    for (const changes of [first, second])
      expect(changes().changes).toEqual([{ table: 'public.tickets', op: 'delete' }]);
    const later = recordChanges(db);
    await db.from('tickets').delete().eq('id', 5);
    expect(later().changes[0].key).toEqual({ id: '5' });
  });

  test('a recorder is told no keys of a write that left before it started, or after it was read', async () => {
    const { db, net, changes: first } = openServer();
    const held = net.hold('write');
    const write = db.from('tickets').delete().eq('id', 6).then();
    await held.reached;
    const second = recordChanges(db);
    held.release();
    await write;
    expect(first().changes[0].key).toEqual({ id: '6' });
    expect(second().changes).toEqual([{ table: 'public.tickets', op: 'delete' }]);
    const third = recordChanges(db);
    await db.from('tickets').delete().eq('id', 5);
    expect(third().changes[0].key).toEqual({ id: '5' });
    expect(second().changes).toEqual([{ table: 'public.tickets', op: 'delete' }]);
  });

  test('a recorder that is never read stops counting as under way', async () => {
    const { db, changes: abandoned } = openServer();
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 16 * 60_000);
    onTestFinished(() => clock.mockRestore());
    const changes = recordChanges(db);
    await db.from('tickets').delete().eq('id', 6);
    expect(changes().changes[0].key).toEqual({ id: '6' });
    expect(abandoned().changes[0].key).toBeUndefined();
  });

  test("an upsert's key is named only if the file or `onConflict` says what it matches on", async () => {
    async function keyOf(options, upsertOptions) {
      const { db, changes } = openServer(options);
      await db.from('tickets').upsert({ id: 1 }, upsertOptions).throwOnError();
      return changes().changes[0].key;
    }
    expect(await keyOf()).toEqual({});
    expect(await keyOf({}, { onConflict: 'id' })).toEqual({ id: 1 });
    expect(await keyOf({ schema: desk.schema })).toEqual({ id: 1 });
  });

  test.each([undefined, {}, 'db'])('%j is refused as a client', (client) => {
    expect(() => recordChanges(client)).toThrow(/recordChanges\(\) .* client/);
  });
});

describe.each(hosts)('useApplyChanges on $name', (host) => {
  const newOnes = (db) => tickets(db, 'id,title,state').eq('state', 'new').order('id');

  async function open(queries, provider = { schema: desk.schema }) {
    const app = desk.open(host, { provider });
    const probes = queries.map((build) => app.watch(build));
    const probe = app.mount((hooks) => hooks.useApplyChanges());
    await app.loaded();
    return Object.assign(app, {
      probes,
      apply: (changes) => probe.current(JSON.parse(JSON.stringify(changes))),
    });
  }

  test('one read by key serves every query, and the promise waits for it', async () => {
    const app = await open([byId, newOnes, rowsOf('tickets'), rowsOf('people')]);
    const { db, changes } = openServer();
    await db.from('tickets').update({ title: 'edited' }).eq('id', 1);
    const held = app.net.hold('read');
    const done = vi.fn();
    const applied = app.apply(changes()).then(done);
    await held.reached;
    expect(done).not.toHaveBeenCalled();
    held.release();
    await applied;
    await app.fresh();
    expect(readsOf(app)).toEqual([expect.stringMatching(/^tickets\?.*id=eq\.1/)]);
  });

  test.each([true, false])(
    'every kind of write is followed, with the schema file: %s',
    async (withSchema) => {
      const queries = [byId, newOnes, headCount, rowsOf('comments'), rowsOf('open_tickets')];
      const app = await open(queries, { schema: withSchema ? desk.schema : undefined });
      const db = stack.client({ key: stack.serviceKey });
      for (const write of [
        db.from('tickets').insert({ title: 'new' }),
        db.from('tickets').upsert({ id: 2, state: 'new' }),
        db.from('tickets').update({ id: 30 }).eq('id', 3),
        db.from('tickets').delete().eq('id', 1),
        db.rpc('close_ticket', { ticket: 6 }),
      ]) {
        const changes = recordChanges(db);
        await write.throwOnError();
        await app.apply(changes());
        await app.fresh();
      }
    },
  );

  test('the browser shows only what its own user may read', async () => {
    const app = await open([rowsOf('notes'), rowsOf('notes', 'id,body')]);
    const { db, changes } = openServer();
    await db.from('notes').update({ body: 'secret' }).eq('id', 1).select();
    await db.from('notes').insert({ id: 3, body: 'secret' }).select();
    await app.apply(changes());
    await app.fresh();
    expect(idsOf(app.probes[0].current.data)).toEqual([2]);
  });

  test('changes that are applied twice, or late, count once', async () => {
    const app = await open([
      byId,
      headCount,
      (db) => tickets(db, 'id', { count: 'exact' }).order('id').limit(3),
    ]);
    const { db, changes } = openServer();
    await db.from('tickets').insert({ id: 0 });
    const recorded = changes();
    await app.apply(recorded);
    await app.apply(recorded);
    await app.fresh();
    await stack.sql('delete from tickets where id = 0');
    await app.apply(recorded);
    await app.fresh();
  });

  test.each([
    ['nothing', null],
    ['a newer format', { format: 2, changes: [] }],
    ['a damaged change', { format: 1, changes: [{ table: 7 }] }],
  ])('%s has every query refetched', async (_, given) => {
    const app = await open([byId, rowsOf('people')]);
    await stack.sql("update tickets set title = 'x'; update people set name = 'x'");
    await app.apply(given);
    await app.fresh();
  });

  test('values in the changes are never patched in', async () => {
    const app = await open([byId]);
    const change = { table: 'public.tickets', op: 'update', key: { id: 1 }, after: { title: 'forged' } };
    await app.apply({ format: 1, changes: [{ ...change, known: change }] });
    await app.fresh();
    expect(JSON.stringify(app.probes[0].history)).not.toContain('forged');
  });
});

test('applyChanges does the same for a QueryClient, with no provider', async () => {
  const app = desk.open(hosts[0]);
  const list = app.watch(byId);
  await app.loaded();
  const { db, changes } = openServer();
  await db.from('tickets').delete().eq('id', 6);
  await applyChanges(app.cache, changes());
  const [query] = app.cache.getQueryCache().getAll();
  expect(idsOf(query.state.data.data)).toEqual([1, 2, 3, 4, 5]);
  await app.fresh();
  expect(list.current.data).toHaveLength(5);
});

describe('invalidateChanges', () => {
  const QUERIES = {
    first: (db) => tickets(db).eq('id', 1),
    second: (db) => tickets(db).eq('id', 2),
    all: byId,
    view: rowsOf('open_tickets'),
    comments: rowsOf('comments'),
    teams: rowsOf('teams'),
  };

  /** The names of the queries that go to the origin again after a write. */
  async function invalidatedBy(write, cacheOptions, recordOptions) {
    const { db, net, changes } = openServer(recordOptions);
    const cache = createCache(cacheOptions);
    for (const build of Object.values(QUERIES)) await cache.query(build(db), { scope: db });
    await write(db).throwOnError();
    await cache.invalidateChanges(changes());
    const names = [];
    for (const [name, build] of Object.entries(QUERIES)) {
      net.reset();
      await cache.query(build(db), { scope: db });
      if (net.log.length) names.push(name);
    }
    return names;
  }
  const close = (db) => db.rpc('close_ticket', { ticket: 1 });

  test('a write by key spares the queries of other keys, and the schema file adds what it sets off', async () => {
    const remove = (db) => db.from('tickets').delete().eq('id', 1);
    expect(await invalidatedBy(remove, { schema: desk.schema })).toEqual([
      'first',
      'all',
      'view',
      'comments',
    ]);
  });

  test('a function invalidates what it may write', async () => {
    expect(await invalidatedBy(close, { schema: desk.schema })).not.toContain('teams');
    await desk.reseed();
    const functions = { close_ticket: ['comments'] };
    expect(await invalidatedBy(close, { schema: desk.schema }, { functions })).toEqual(['comments']);
    expect(await invalidatedBy(close)).toEqual(Object.keys(QUERIES));
  });

  test("a store that can't list its tables needs the schema file for a function", async () => {
    // A stand-in for Redis.
    const shared = () => Object.assign(new MemoryStore(), { shared: true, invalidateAll: undefined });
    const cache = createCache({ stores: [shared()] });
    await expect(cache.invalidateChanges({ ...NOTHING, calls: ['public.f'] })).rejects.toThrow(/schema file/);
    const unknown = { functions: { close_ticket: ['*'] } };
    expect(await invalidatedBy(close, { stores: [shared()], schema: desk.schema }, unknown)).toEqual(
      Object.keys(QUERIES),
    );
  });
});
