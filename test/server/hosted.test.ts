import { QueryClient } from '@tanstack/react-query';
import { fetchQuery } from 'supafresh/react-query';
import { fetchQueryFallbackData } from 'supafresh/swr';
import { afterEach, describe, expect, test } from 'vitest';
import { advance, bodies, createCache, notes, useOrigin } from './setup';

const origin = useOrigin();
const { stack } = origin;
afterEach(() => stack.hosted.reset());

const NOT_POSTGRESTS = { message: expect.stringContaining("not PostgREST's") };
const pastTheEnd = (db) => db.from('tickets').select('id', { count: 'exact' }).range(50, 59);

test.each([
  ['a list', notes],
  ['maybeSingle()', (db) => notes(db).maybeSingle()],
  ['a head query', (db) => db.from('notes').select('*', { count: 'exact', head: true })],
])('an empty 404 for %s is an error, and is not stored', async (_, build) => {
  const { db } = origin;
  const cache = createCache();
  stack.hosted.fail('empty-404', { times: 2 });
  expect(await cache.query(build(db), { scope: db })).toMatchObject({
    data: null,
    status: 404,
    error: NOT_POSTGRESTS,
  });
  await expect(cache.query(build(db).throwOnError(), { scope: db })).rejects.toMatchObject(NOT_POSTGRESTS);
  expect(await cache.query(build(db), { scope: db })).toMatchObject({ error: null, status: 200 });
});

test('a 200 that holds no list is an error, and is not stored', async () => {
  const cache = createCache();
  origin.net.once('read', async () => Response.json({ status: 'ok' }));
  expect(await cache.query(notes(origin.db), { scope: 'public' })).toMatchObject({
    data: null,
    error: NOT_POSTGRESTS,
  });
  expect(bodies(await cache.query(notes(origin.db), { scope: 'public' }))).toEqual(['for all']);
});

test.each(['empty-404', 'jwt-issued-at-future'])(
  'a stale result survives a refresh that meets %s',
  async (failure) => {
    const cache = createCache();
    const read = async () => {
      const reply = await cache.swr(notes(origin.db), { scope: origin.db });
      await cache.settled();
      return bodies(reply);
    };
    await read();
    advance(61_000);
    stack.hosted.fail(failure, { times: 2 });
    expect([await read(), await read()]).toEqual([['for all'], ['for all']]);
    expect(cache.errors).toHaveLength(2);
  },
);

test('a cut 416 gives the error that an uncut one does', async () => {
  const { db } = origin;
  const cache = createCache();
  const { error } = await pastTheEnd(db);
  stack.hosted.cutRangeErrors(true);
  expect((await cache.query(pastTheEnd(db), { scope: db })).error).toEqual(error);
  await expect(cache.query(pastTheEnd(db).throwOnError(), { scope: db })).rejects.toMatchObject(error);
});

describe.each([
  ['TanStack Query', (query, via) => fetchQuery(new QueryClient(), query, { via, retry: false })],
  ['SWR', async (query, via) => (await fetchQueryFallbackData(query, { via }))[1]],
])('a prefetch for %s', (_, prefetch) => {
  describe.each([
    ['the server cache', (query) => createCache().query(query, { scope: origin.db })],
    ['a function that awaits the query', (query) => query],
  ])('via %s', (_, via) => {
    test('takes a cut 416 for an empty page, with the count', async () => {
      stack.hosted.cutRangeErrors(true);
      expect(await prefetch(pastTheEnd(origin.db), via)).toMatchObject({ data: [], count: 6 });
    });

    test('fails on an empty 404, though maybeSingle() may give null', async () => {
      stack.hosted.fail('empty-404');
      await expect(prefetch(notes(origin.db).maybeSingle(), via)).rejects.toMatchObject(NOT_POSTGRESTS);
    });
  });
});
