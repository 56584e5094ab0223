import { PostgrestClient } from '@supabase/postgrest-js';
import { MemoryStore } from 'supafresh/server';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { useStack } from '../support/stack';
import { ADA, advance, BO, bodies, createCache, notes, useOrigin } from './setup';

const origin = useOrigin({ services: ['auth'] });
const { stack } = origin;
const read = async (cache, db) => bodies(await cache.query(notes(db), { scope: db }));
const bearer = (token) => ({ Authorization: `Bearer ${token}` });

/** Each way to send a token, as a client and its query. */
const ways = Object.entries({
  'the accessToken option': (token) => [origin.client({ accessToken: async () => token }), notes],
  'the API key': (token) => [origin.client({ key: token }), notes],
  'a header on the client': (token) => [origin.client({ global: { headers: bearer(token) } }), notes],
  'a header on the query': (token) => [
    origin.db,
    (db) => notes(db).setHeader('Authorization', `Bearer ${token}`),
  ],
  'a bare PostgrestClient': (token) => [
    new PostgrestClient(`${stack.url}/rest/v1`, { headers: bearer(token), fetch: origin.net.fetch }),
    notes,
  ],
});

test('leaving scope out is an error that says why', async () => {
  const cache = createCache();
  for (const options of [undefined, {}, { scope: ADA }]) {
    await expect(cache.query(notes(origin.db), options)).rejects.toThrow(/required.*another's rows/);
  }
  await expect(cache.swr(notes(origin.db))).rejects.toMatchObject({ code: 'SUPAFRESH_INPUT' });
});

test.each(ways)('users told apart by %s get their own rows, and share with themselves', async (_, way) => {
  const persistentMap = new Map();
  const cache = createCache({ stores: [new MemoryStore({ persistentMap })] });
  const tokens = [ADA, BO].map((sub) => stack.tokenFor({ sub }));
  for (let round = 0; round < 2; round++) {
    const replies = tokens.map(way).map(([db, query]) => cache.query(query(db), { scope: db }));
    expect((await Promise.all(replies)).map(bodies)).toEqual([
      ['for all', 'of ada'],
      ['for all', 'of bo'],
    ]);
  }
  expect(origin.reads()).toBe(2);
  for (const secret of [...tokens, stack.anonKey]) {
    expect(JSON.stringify([...persistentMap])).not.toContain(secret.split('.')[2]);
  }
});

test.each(ways)('the public scope reads as no user, whatever %s holds', async (name, way) => {
  const cache = createCache();
  const [db, query] = way(stack.tokenFor({ sub: ADA }));
  expect(bodies(await cache.query(query(db), { scope: 'public' }))).toEqual(['for all']);
  expect(bodies(await cache.query(notes(origin.db), { scope: 'public' }))).toEqual(['for all']);
  expect(origin.reads()).toBe(name === 'the API key' ? 2 : 1);
});

describe('the public scope, behind a gateway that fills an empty Authorization from the API key', () => {
  beforeEach(() => stack.hosted.fillEmptyAuthorization(true));
  afterEach(() => stack.hosted.reset());
  const readPublic = async (cache, query) => bodies(await cache.query(query, { scope: 'public' }));

  test.each([
    ['a service role key', () => notes(origin.client({ key: stack.serviceKey }))],
    ['a secret key', () => notes(origin.client({ key: 'sb_secret_made_up' }))],
    ['such a key behind schema()', () => notes(origin.client({ key: stack.serviceKey }).schema('public'))],
    ['such a key in a header', () => notes(origin.db).setHeader('apikey', stack.serviceKey)],
  ])('%s is refused, and nothing is sent', async (_, build) => {
    const cache = createCache();
    await expect(readPublic(cache, build())).rejects.toMatchObject({
      code: 'SUPAFRESH_INPUT',
      message: expect.stringContaining('secret or service role key'),
    });
    expect(origin.net.log).toEqual([]);
    expect(await readPublic(cache, notes(origin.db))).toEqual(['for all']);
  });

  test('two API keys share neither a read nor an entry, and two clients with one key do', async () => {
    const cache = createCache();
    const adasKey = stack.tokenFor({ sub: ADA });
    for (let round = 0; round < 2; round++) {
      const clients = [origin.client({ key: adasKey }), origin.client()];
      expect(await Promise.all(clients.map((db) => readPublic(cache, notes(db))))).toEqual([
        ['for all', 'of ada'],
        ['for all'],
      ]);
    }
    expect(origin.reads()).toBe(2);
  });

  test('a query whose key can’t be found out is not cached', async () => {
    const cache = createCache();
    const db = new PostgrestClient(`${stack.url}/rest/v1`, {
      headers: { 'x-client-info': 'supabase-js/99' },
      fetch: origin.net.fetch,
    });
    for (let round = 0; round < 2; round++) expect(await readPublic(cache, notes(db))).toEqual(['for all']);
    expect(origin.net.log.filter(({ method }) => method === 'GET')).toHaveLength(2);
  });
});

test('a session’s rows are not served to the public, nor after sign-out', async () => {
  const { db } = origin;
  const cache = createCache();
  const login = { email: 'cy@example.com', password: 'correct horse' };
  await stack.createUser(login);
  const { data } = await db.auth.signInWithPassword(login);
  await stack.sql(`insert into notes values ('of cy', '${data.user.id}')`);
  expect(await read(cache, db)).toEqual(['for all', 'of cy']);
  expect(bodies(await cache.query(notes(db), { scope: 'public' }))).toEqual(['for all']);
  await db.auth.signOut();
  expect(await read(cache, db)).toEqual(['for all']);
});

test('the token that is hashed is the one that is sent, even if it changes between', async () => {
  const cache = createCache();
  const [ada, bo] = [ADA, BO].map((sub) => stack.tokenFor({ sub }));
  const next = [];
  const db = origin.client({ accessToken: async () => next.shift() ?? bo });
  next.push(ada);
  expect(await read(cache, db)).toEqual(['for all', 'of ada']);
  expect(await read(cache, db)).toEqual(['for all', 'of bo']);
});

test('a token with a user’s claims and a bad signature gets the origin’s refusal', async () => {
  const cache = createCache();
  const token = stack.tokenFor({ sub: ADA });
  await read(cache, origin.client({ accessToken: async () => token }));
  const db = origin.client({ accessToken: async () => token.replace(/[^.]+$/, 'AAAA') });
  expect(await cache.query(notes(db), { scope: db })).toMatchObject({ status: 401, data: null });
});

test('no entry outlives its token', async () => {
  const cache = createCache();
  const db = origin.client({ key: stack.tokenFor({ sub: ADA }, { expiresIn: 20 }) });
  await read(cache, db);
  advance(21_000);
  await cache.swr(notes(db), { scope: db });
  expect(origin.reads()).toBe(2);
});

test('a cookie or custom header parts entries, and a trace header doesn’t', async () => {
  const cache = createCache();
  const send = (name, value) => cache.query(notes(origin.db).setHeader(name, value), { scope: origin.db });
  for (const name of ['cookie', 'x-tenant', 'traceparent']) for (const value of 'ab') await send(name, value);
  expect(origin.reads()).toBe(5);
});

test('a client that can’t give its token yields supabase-js’s error', async () => {
  let broken = false;
  const db = origin.client({
    accessToken: async () => (broken ? Promise.reject(new Error('no token')) : null),
  });
  broken = true;
  const query = notes(db);
  // Old versions of supabase-js have no retries to turn off.
  query.retry?.(false);
  const { error } = await createCache().query(query, { scope: db });
  expect(error.message).toMatch(/no token/);
});

test('a scope that did not make the query, or hides its credentials, is refused', async () => {
  const { db } = origin;
  const cache = createCache();
  const bare = new PostgrestClient(`${stack.url}/rest/v1`);
  for (const scope of [origin.client(), bare, {}]) {
    await expect(cache.query(notes(db), { scope })).rejects.toThrow(/not the client that made/);
  }
  const narrowed = db.schema('public');
  await expect(cache.query(notes(narrowed), { scope: narrowed })).rejects.toThrow(/createClient/);
  expect(origin.reads()).toBe(0);
  expect(bodies(await cache.query(notes(narrowed), { scope: db }))).toEqual(['for all']);
});

test('a client is known by a query whose fetch wraps its own', async () => {
  const token = stack.tokenFor({ sub: ADA });
  for (const [db, rows] of [
    [origin.client({ accessToken: async () => token }), ['for all', 'of ada']],
    [origin.db, ['for all']],
  ]) {
    // A stand-in for what schema() returns in supabase-js 2.119.
    const { url, headers, fetch } = db.schema('public');
    const narrowed = new PostgrestClient(url, { headers, fetch: (...args) => fetch(...args) });
    const before = Object.getOwnPropertyDescriptors(db);
    expect(bodies(await createCache().query(notes(narrowed), { scope: db }))).toEqual(rows);
    expect(Object.getOwnPropertyDescriptor(db, 'accessToken')).toEqual(before.accessToken);
  }
  expect(origin.net.log).toHaveLength(2);
});

describe('two projects', () => {
  const other = useStack({ sql: "create table notes as select 'elsewhere' as body" });

  test('they share no entry', async () => {
    const cache = createCache();
    await cache.query(notes(origin.db), { scope: 'public' });
    expect(bodies(await cache.query(notes(other.client()), { scope: 'public' }))).toEqual(['elsewhere']);
  });
});
