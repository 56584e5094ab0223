import { fork } from 'node:child_process';
import { once } from 'node:events';
import { MemoryStore, RedisStore } from 'supafresh/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { invalidationContract } from '../server/invalidation-contract';
import { ADA, advance, BO, bodies, createCache, notes, rename, title, useOrigin } from '../server/setup';
import { useRedis } from '../support/redis';

const origin = useOrigin();
const { stack } = origin;
const ask = async (cache, id = 1) =>
  (await cache.query(title(origin.db, id), { scope: 'public' })).data.title;

// A busy machine must not pass for an outage.
const PATIENT = { timeout: 10_000, invalidationTimeout: 10_000 };
const tiers = (redis, options = PATIENT) => [new MemoryStore(), new RedisStore({ redis, ...options })];

describe.each([
  ['one server', 1],
  ['a three-node cluster', 3],
])('%s', (_, size) => {
  const server = useRedis(size);
  const instance = async (settings, options) =>
    createCache({ stores: tiers(await server.client(settings), options) });
  const keys = async (pattern = '*') => (await server.onEach('keys', pattern)).flat().sort();
  const commands = async () => (await server.onEach('info', 'commandstats')).join();

  invalidationContract(origin, async () => [tiers(await server.client()), tiers(await server.client())]);

  test('two processes share entries, and invalidate each other’s memory', async () => {
    const settings = {
      url: stack.url,
      apikey: stack.anonKey,
      port: server.nodes[0].port,
      clustered: size > 1,
    };
    const child = fork(new URL('redis-instance.ts', import.meta.url), [JSON.stringify(settings)], {
      execArgv: ['--import', 'tsx'],
    });
    onTestFinished(() => void child.kill());
    const tell = async (command) => (child.send(command), (await once(child, 'message'))[0]);
    const cache = await instance();

    await ask(cache);
    await cache.settled();
    expect(await tell('read')).toEqual({ title: 'apple pie', reads: 0 });
    await rename(stack, 'second');
    await cache.invalidateQueries({ table: 'tickets' });
    expect(await tell('read')).toEqual({ title: 'second', reads: 1 });
    expect(await ask(cache)).toBe('second');
    await rename(stack, 'third');
    await tell('invalidate');
    expect(await ask(cache)).toBe('third');
  });

  test('concurrent misses share one request with Redis as the only tier', async () => {
    const cache = createCache({ stores: [new RedisStore({ redis: await server.client(), ...PATIENT })] });
    await Promise.all(Array.from({ length: 20 }, () => ask(cache)));
    await ask(cache);
    expect(origin.reads()).toBe(1);
  });

  test('one instance’s refresh spares another’s', async () => {
    const [a, b] = [await instance(), await instance()];
    const swr = async (cache) => {
      const { data } = await cache.swr(title(origin.db), { scope: 'public' });
      await cache.settled();
      return data.title;
    };
    await swr(a);
    await swr(b);
    await rename(stack, 'new');
    advance(61_000);
    expect([await swr(a), await swr(b), origin.reads()]).toEqual(['apple pie', 'new', 2]);
  });

  test('entries spread over every node, and invalidation scans none', async () => {
    const cache = await instance();
    for (let n = 1; n <= 50; n++)
      await cache.query(origin.db.from('tags').select().limit(n), { scope: 'public' });
    await cache.settled();
    expect(await server.onEach('dbsize')).not.toContain(0);
    await server.onEach('config', 'resetstat');
    await cache.invalidateQueries({ table: 'tags', filter: { path: 'id', value: 1 } });
    await cache.invalidateQueries({ table: 'tags' });
    expect(await commands()).toMatch(/cmdstat_eval/);
    expect(await commands()).not.toMatch(/cmdstat_(keys|\w*scan)/);
  });

  test('keyPrefix covers every key, and keeps two caches apart', async () => {
    const [a, twin, b] = await Promise.all(['a:', 'a:', 'b:'].map((keyPrefix) => instance({ keyPrefix })));
    for (const cache of [a, twin, b]) await ask(cache).then(cache.settled);
    expect(origin.reads()).toBe(2);
    expect((await keys()).map((key) => key.slice(0, 2))).toEqual(['a:', 'a:', 'b:', 'b:']);
    await rename(stack, 'new');
    await twin.invalidateQueries({ table: 'tickets' });
    expect([await ask(a), await ask(b)]).toEqual(['new', 'apple pie']);
  });

  test('users get their own rows, and Redis holds no credential and no key for ever', async () => {
    const tokens = [ADA, BO].map((sub) => stack.tokenFor({ sub }));
    for (const cache of [await instance(), await instance()]) {
      const clients = tokens.map((token) => origin.client({ accessToken: async () => token }));
      const replies = await Promise.all(clients.map((db) => cache.query(notes(db), { scope: db })));
      expect(replies.map((reply) => bodies(reply)[1])).toEqual(['of ada', 'of bo']);
      await cache.settled();
    }
    expect(origin.reads()).toBe(2);
    await (await instance()).invalidateQueries({ table: 'notes', filter: { path: 'owner', value: ADA } });

    const redis = await server.client();
    expect(await keys()).toHaveLength(3);
    for (const key of await keys()) {
      const held = JSON.stringify([
        key,
        await (key.includes(':index:') ? redis.hgetall(key) : redis.get(key)),
      ]);
      for (const secret of [...tokens, stack.anonKey, ADA]) expect(held).not.toContain(secret.slice(-20));
      expect(await redis.pttl(key)).toBeGreaterThan(0);
    }
  });

  test('an evicted index costs a miss, and brings no old entry back', async () => {
    const cache = await instance();
    await ask(cache);
    await rename(stack, 'new');
    await cache.invalidateQueries({ table: 'tickets', filter: { path: 'id', value: 1 } });
    await (await server.client()).del('supafresh:v1:index:public.tickets');
    expect(await ask(cache)).toBe('new');
  });

  test('an instance that was cut off doesn’t serve what was invalidated meanwhile', async () => {
    const redis = await server.client();
    const cache = createCache({ stores: tiers(redis) });
    await ask(cache).then(cache.settled);
    await Promise.all([once(redis, 'end'), redis.disconnect()]);
    await rename(stack, 'new');
    await (await instance()).invalidateQueries({ table: 'tickets' });
    await redis.connect();
    expect(await ask(cache)).toBe('new');
  });

  test('a failed invalidation rejects, and is made good when Redis is back', async () => {
    const redis = await server.client();
    const [cache, other] = [createCache({ stores: tiers(redis) }), await instance()];
    await ask(cache).then(cache.settled);
    await ask(other);
    await Promise.all([once(redis, 'end'), redis.disconnect()]);
    await rename(stack, 'new');
    await expect(cache.invalidateQueries({ table: 'tickets' })).rejects.toMatchObject({
      code: 'SUPAFRESH_STORE',
    });
    await redis.connect();
    expect([await ask(cache), await ask(other)]).toEqual(['new', 'new']);
  });

  test('with maxLag, a hit in memory asks Redis nothing, and others’ invalidations arrive late', async () => {
    const cache = await instance({}, { ...PATIENT, maxLag: 30_000 });
    await ask(cache).then(cache.settled);
    await rename(stack, 'second');
    await (await instance()).invalidateQueries({ table: 'tickets' });
    await server.onEach('config', 'resetstat');
    expect(await ask(cache)).toBe('apple pie');
    expect(await commands()).not.toMatch(/cmdstat_(eval|get)/);
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 30_000);
    expect(await ask(cache)).toBe('second');

    await rename(stack, 'third');
    await cache.invalidateQueries({ table: 'tickets' });
    expect(await ask(cache)).toBe('third');
  });

  test('a query doesn’t wait for a Redis that has stalled', async () => {
    const cache = createCache({ stores: tiers(await server.client(), {}) });
    // Writes and scripts stall until the test lifts the pause, so an answer can only have come without them.
    await server.onEach('client', 'pause', 120_000, 'write');
    try {
      expect(await ask(cache)).toBe('apple pie');
    } finally {
      await server.onEach('client', 'unpause');
    }
    expect(cache.errors.map((error) => error.message)).toEqual([
      expect.stringMatching(/no answer in 250 ms/),
    ]);
  });
});

describe('a lone server', () => {
  const server = useRedis();

  test('while it is down queries go to the origin, and caching resumes when it is back', async () => {
    const cache = createCache({ stores: tiers(await server.client(), { invalidationTimeout: 250 }) });
    await ask(cache).then(cache.settled);
    await server.whileDown(async () => {
      await rename(stack, 'new');
      origin.net.reset();
      expect(await Promise.all([ask(cache), ask(cache), ask(cache)])).toEqual(['new', 'new', 'new']);
      expect(cache.errors[0].code).toBe('SUPAFRESH_STORE');
      await expect(cache.invalidateQueries({ table: 'tickets' })).rejects.toThrow(/invalidateQueries again/);
    });
    await vi.waitFor(
      async () => {
        origin.net.reset();
        expect([await ask(cache), origin.reads()]).toEqual(['new', 0]);
      },
      { timeout: 20_000 },
    );
  });

  test('the stored format is version 1, and anything else is a miss', async () => {
    const redis = await server.client();
    const cache = createCache({ stores: [new RedisStore({ redis, ...PATIENT })] });
    await ask(cache).then(cache.settled);
    await cache.invalidateQueries({ table: 'tickets', filter: { path: 'id', value: 2 } });
    const { epoch, ...counters } = await redis.hgetall('supafresh:v1:index:public.tickets');
    expect(counters).toEqual({ n: '1', 'c:id': '1', 'v:id:370cabd5': '1' });

    const [key] = await redis.keys('supafresh:v1:entry:*');
    const now = Date.now();
    const head = {
      version: 1,
      stamp: `${epoch}:0`,
      storedAt: now,
      freshUntil: now + 6e4,
      staleUntil: now + 6e4,
    };
    const reply = '{"data":{"title":"stored"},"error":null,"count":null,"status":200,"statusText":"OK"}';
    const served = async (text) => {
      await redis.set(key, text);
      return ask(cache).finally(cache.settled);
    };
    expect(await served(`${JSON.stringify(head)}\n${reply}`)).toBe('stored');
    expect(await served(`${JSON.stringify({ ...head, version: 2 })}\n${reply}`)).toBe('apple pie');
    expect(await served(`${JSON.stringify(head)}\n${reply.slice(0, 20)}`)).toBe('apple pie');
  });
});
