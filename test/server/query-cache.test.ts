import { PostgrestError } from '@supabase/supabase-js';
import { QueryClient } from '@tanstack/query-core';
import { buildQueryOpts, prefetchQuery } from 'supafresh/react-query/react-server';
import { DefaultStatefulContext, MemoryStore, QueryCache, RedisStore } from 'supafresh/server';
import { fetchOffsetPaginationFallbackData, fetchQueryFallbackData } from 'supafresh/swr/react-server';
import { describe, expect, test, vi } from 'vitest';
import { advance, createCache, rename, title, useOrigin } from './setup';

const origin = useOrigin();
const { stack } = origin;
const ask = (cache, options, id = 1) => cache.query(title(origin.db, id), { scope: origin.db, ...options });
const swr = (cache, options) => cache.swr(title(origin.db), { scope: origin.db, ...options });

describe('results', () => {
  test.each(
    Object.entries({
      list: (db) => db.from('tickets').select('*,comments(*)', { count: 'exact' }).order('id'),
      single: title,
      'empty maybeSingle': (db) => db.from('tickets').select().eq('id', 99).maybeSingle(),
      head: (db) => db.from('tickets').select('*', { count: 'exact', head: true }),
      csv: (db) => db.from('teams').select().csv(),
      stripNulls: (db) => db.from('people').select().stripNulls(),
      function: (db) => db.rpc('tickets_of', { person: 1 }),
    }),
  )('a %s query gives what awaiting it gives, on a miss and on a hit', async (_, query) => {
    const cache = new QueryCache(new DefaultStatefulContext(), { fresh: 60_000 });
    const expected = await query(stack.client());
    expect(expected.error).toBeNull();
    expect(await cache.query(query(origin.db), { scope: origin.db })).toEqual(expected);
    expect(await cache.query(query(origin.db), { scope: origin.db })).toEqual(expected);
    expect(origin.reads()).toBe(1);
  });

  test('a caller that changes its result changes nobody else’s', async () => {
    const cache = createCache();
    const [first, second] = await Promise.all([ask(cache), ask(cache)]);
    first.data.title = 'mine';
    (await ask(cache)).data.title = 'mine';
    expect([second.data.title, (await ask(cache)).data.title]).toEqual(['apple pie', 'apple pie']);
  });

  test('arguments changed after the call are not sent', async () => {
    const args = { person: 1 };
    const reply = createCache().query(origin.db.rpc('tickets_of', args).select('id'), { scope: origin.db });
    args.person = 3;
    expect((await reply).data).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('an error is returned, or thrown after throwOnError, and never cached', async () => {
    const cache = createCache();
    const expected = await title(stack.client(), 99);
    const [returned, thrown] = await Promise.all([
      ask(cache, {}, 99),
      cache.query(title(origin.db, 99).throwOnError(), { scope: origin.db }).catch((error) => error),
    ]);
    expect(returned).toEqual(expected);
    expect(thrown).toBeInstanceOf(PostgrestError);
    await stack.sql("insert into tickets (id, title) values (99, 'late')");
    expect((await ask(cache, {}, 99)).data).toEqual({ title: 'late' });
  });

  test('results seed the prefetch helpers of both hosts', async () => {
    const { db } = origin;
    const cache = createCache();
    const via = (query) => cache.query(query, { scope: db });
    const reply = await ask(cache);
    const client = new QueryClient();
    await prefetchQuery(client, title(db), { via });
    expect(client.getQueryData(buildQueryOpts(title(db)).queryKey)).toEqual({
      ...reply,
      undated: true,
      owner: 'nobody',
    });
    expect((await fetchQueryFallbackData(title(db), { via }))[1]).toEqual({ ...reply, owner: 'nobody' });
    expect(origin.reads()).toBe(1);

    const page = () =>
      fetchOffsetPaginationFallbackData(db.from('tickets').select('id').order('id'), 2, { via });
    expect(await page()).toEqual(await page());
    expect(origin.reads()).toBe(2);
  });
});

/** A cache whose entry is `age` old, and no longer true. */
async function outdated(age) {
  const cache = createCache();
  await ask(cache);
  await rename(stack, 'new');
  advance(age);
  return cache;
}

describe('time', () => {
  test('query serves a result only while it is fresh', async () => {
    const cache = await outdated(50_000);
    expect((await ask(cache)).data.title).toBe('apple pie');
    advance(11_000);
    expect((await ask(cache)).data.title).toBe('new');
  });

  test('the shorter of the writer’s and the reader’s times holds', async () => {
    const cache = createCache();
    await ask(cache, { fresh: 100, stale: 200 });
    advance(300);
    await swr(cache);
    expect(origin.reads()).toBe(2);
    advance(300);
    await ask(cache, { fresh: 100 });
    expect(origin.reads()).toBe(3);
  });

  test('swr serves a stale result at once, and refreshes it once through waitUntil', async () => {
    const cache = await outdated(61_000);
    const held = origin.net.hold('read');
    for (let i = 0; i < 3; i++) expect((await swr(cache)).data.title).toBe('apple pie');
    held.release();
    await cache.settled();
    expect((await swr(cache)).data.title).toBe('new');
    expect(origin.reads()).toBe(2);
  });

  test('swr waits for the origin once a result is past stale', async () => {
    const cache = await outdated(601_000);
    expect((await swr(cache)).data.title).toBe('new');
  });

  test('a stale result is also dropped when the news is thrown', async () => {
    const cache = createCache();
    const ask = (method) => cache[method](title(origin.db).throwOnError(), { scope: origin.db });
    await ask('query');
    advance(61_000);
    await stack.sql('delete from tickets where id = 1');
    await expect(ask('query')).rejects.toMatchObject({ code: 'PGRST116' });
    await expect(ask('swr')).rejects.toMatchObject({ code: 'PGRST116' });
  });

  test('a stale result outlasts a network failure, but not news that the row is gone', async () => {
    const cache = createCache();
    const once = () => cache.swr(title(origin.db).retry(false), { scope: origin.db });
    await once();
    advance(61_000);
    origin.net.lose('read');
    await once();
    await cache.settled();
    await stack.sql('delete from tickets where id = 1');
    expect((await once()).data.title).toBe('apple pie');
    await cache.settled();
    expect((await once()).error.code).toBe('PGRST116');
    expect(cache.errors.map((error) => error.status)).toEqual([0, 406]);
  });
});

describe('concurrent misses', () => {
  test('they share one request', async () => {
    const cache = createCache();
    await Promise.all(Array.from({ length: 30 }, (_, i) => (i % 2 ? ask(cache) : swr(cache))));
    expect(origin.reads()).toBe(1);
  });

  test('one caller’s abort leaves the request to the others', async () => {
    const cache = createCache();
    const controller = new AbortController();
    const held = origin.net.hold('read');
    const leaver = cache.query(title(origin.db).abortSignal(controller.signal), { scope: origin.db });
    await held.reached;
    const stayer = ask(cache);
    await ask(cache, {}, 2);
    controller.abort();
    expect((await leaver).error.message).toMatch(/^AbortError/);
    expect(origin.net.log[0].signal.aborted).toBe(false);
    held.release();
    expect((await stayer).data.title).toBe('apple pie');
  });

  test('the last caller’s abort ends the request', async () => {
    const controller = new AbortController();
    const held = origin.net.hold('read');
    const leaver = createCache().query(title(origin.db).abortSignal(controller.signal), { scope: origin.db });
    await held.reached;
    controller.abort();
    await leaver;
    expect(origin.net.log[0].signal.aborted).toBe(true);
    held.release();
  });

  test('a stuck request doesn’t hold up later callers for ever', async () => {
    const cache = createCache();
    const held = origin.net.hold('read');
    const stuck = ask(cache);
    await held.reached;
    advance(11_000);
    expect((await ask(cache)).data.title).toBe('apple pie');
    held.release();
    await stuck;
  });
});

describe('stores', () => {
  test('only what the store predicate accepts is kept', async () => {
    const cache = createCache();
    const store = (data) => data.title === 'done';
    await ask(cache, { store });
    await rename(stack, 'done');
    expect((await ask(cache, { store })).data.title).toBe('done');
    await ask(cache, { store });
    expect(origin.reads()).toBe(2);
  });

  test('a predicate that throws is reported, and the query still answers', async () => {
    const cache = createCache();
    expect((await ask(cache, { store: (data) => data.no.such })).error).toBeNull();
    expect(cache.errors).toEqual([expect.any(TypeError)]);
  });

  test('a full MemoryStore drops the least recently used', async () => {
    const persistentMap = new Map();
    const cache = createCache({ stores: [new MemoryStore({ persistentMap, capacity: 2 })] });
    for (const id of [1, 2, 1, 3, 1]) await ask(cache, {}, id);
    expect([origin.reads(), persistentMap.size]).toEqual([3, 2]);
    await ask(cache, {}, 2);
    expect(origin.reads()).toBe(4);
  });

  test('caches made on each request share entries and invalidations through persistentMap', async () => {
    const persistentMap = new Map();
    const perRequest = () => createCache({ stores: [new MemoryStore({ persistentMap })] });
    await ask(perRequest());
    await ask(perRequest());
    expect(origin.reads()).toBe(1);
    await perRequest().invalidateQueries({ table: 'tickets' });
    await ask(perRequest());
    expect(origin.reads()).toBe(2);
  });

  test('a hit in a lower tier fills those above it', async () => {
    const [persistentMap, lower] = [new Map(), new MemoryStore()];
    await ask(createCache({ stores: [lower] }));
    await ask(createCache({ stores: [new MemoryStore({ persistentMap }), lower] }));
    expect([origin.reads(), persistentMap.size]).toEqual([1, 1]);
  });
});

test('bad input is refused with advice, and nothing is sent', async () => {
  const { db } = origin;
  const context = { waitUntil: vi.fn() };
  expect(() => new QueryCache({ fresh: 1 })).toThrow(/DefaultStatefulContext/);
  expect(() => new QueryCache(context)).toThrow(/`fresh`/);
  expect(() => new QueryCache(context, { fresh: 1, stale: NaN })).toThrow(/`stale`/);
  expect(() => new QueryCache(context, { fresh: 1, stores: [new Map()] })).toThrow(/`stores`/);
  expect(() => new MemoryStore({ capacity: 0 })).toThrow(/`capacity`/);
  expect(() => new RedisStore({})).toThrow(/ioredis/);
  const cache = createCache();
  await expect(cache.query(db.from('tags').delete().eq('id', 1), { scope: db })).rejects.toThrow(/writes/);
  await expect(cache.invalidateQueries({})).rejects.toThrow(/table/);
  await expect(cache.invalidateQueries({ table: 'tags', filter: { path: 'id' } })).rejects.toThrow(/value/);
  expect(origin.net.log).toEqual([]);
});
