// What each release left in Redis, under today's server cache. See test/released/README.md.

import { QueryCache, RedisStore } from 'supafresh/server';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { dumpRedis, indexesOf, LIFETIMES, projectOn, releases, SCHEMAS } from '../released/project';
import { setClockAfter } from '../released/support';
import { network } from '../support/network';
import { useRedis } from '../support/redis';
import { useStack } from '../support/stack';

const server = useRedis();

for (const release of releases) {
  const queries = await import(release.path('queries.js'));
  const recorded = release.json('redis.json');

  describe(`the Redis entries that ${release.version} stored`, () => {
    const stack = useStack({ sql: release.text('database.sql'), schemas: SCHEMAS });
    let project;
    beforeAll(() => {
      project = projectOn(stack);
    });
    beforeEach(() => stack.sql(release.text('rows.sql')));

    async function reopen({ secondsLater = 60 } = {}) {
      setClockAfter(release, secondsLater);
      const redis = await server.client();
      for (const [key, { value, life }] of Object.entries(recorded.keys)) {
        await (typeof value === 'string' ? redis.set(key, value) : redis.hset(key, value));
        await redis.pexpire(key, life - secondsLater * 1000);
      }
      const work = [];
      const open = (schema) =>
        new QueryCache(
          { waitUntil: (promise) => work.push(promise) },
          {
            ...LIFETIMES,
            // A busy machine must not pass for an outage.
            stores: [new RedisStore({ redis, timeout: 10_000, invalidationTimeout: 10_000 })],
            schema,
          },
        );
      const cache = open(release.json('schema.json'));
      // With no file it invalidates only the table that is named, as the release did.
      const plain = open(undefined);
      const net = network();
      const clients = project.clients(net.fetch);

      /** Expects each query's answer to equal a fresh read, and names those that went to PostgREST. */
      async function misses(group = queries.server) {
        const missed = [];
        for (const [name, query] of Object.entries(group)) {
          net.reset();
          const { data, count, status, error } = await cache.query(...query(clients));
          if (net.log.length) missed.push(name);
          const [request] = query(clients);
          const fresh = await request.throwOnError();
          expect({ data, count, status, error }, name).toEqual({
            data: fresh.data,
            count: fresh.count,
            status: fresh.status,
            error: null,
          });
        }
        await Promise.all(work);
        return missed;
      }
      return { redis, cache, plain, clients, work, misses };
    }

    test('every entry is a hit, for the public and for each user', async () => {
      const { misses } = await reopen();
      expect(await misses()).toEqual([]);
    });

    test('an entry that the release had invalidated is still a miss', async () => {
      const { misses } = await reopen();
      await stack.sql("update comments set body = 'edited' where ticket_id = 1");
      expect(await misses({ invalidated: queries.invalidated.query })).toEqual(['invalidated']);
    });

    test('invalidating a table drops the entries that read it, and no others', async () => {
      const { plain, misses } = await reopen();
      await stack.sql("update people set name = 'Bob' where id = 2");
      await plain.invalidateQueries({ table: 'people' });
      expect(await misses()).toEqual(['embed', 'anyTable']);
    });

    test('with the schema file, it also drops the entries that a cascade reaches', async () => {
      const { cache, misses } = await reopen();
      await stack.sql('delete from people where id = 2');
      await cache.invalidateQueries({ table: 'people' });
      expect(await misses()).toContain('ofOwner2');
    });

    test('invalidating by filter spares the entries of other values', async () => {
      const { cache, misses } = await reopen();
      await stack.sql("update tickets set title = 'renamed' where owner_id = 1");
      await cache.invalidateQueries({ table: 'tickets', filter: { path: 'owner_id', value: 1 } });
      const missed = await misses();
      expect(missed).toContain('ofOwner1');
      expect(missed).not.toContain('ofOwner2');
    });

    // During a deploy, instances of the release still read these counters.
    test('invalidations raise the same counters as they did in the release', async () => {
      const { plain, redis } = await reopen();
      for (const invalidation of queries.invalidations) await plain.invalidateQueries(invalidation);
      expect(indexesOf(await dumpRedis(redis))).toEqual(recorded.indexesAfterInvalidations);
    });

    test('an entry that is no longer fresh is served stale once, and refreshed', async () => {
      const { cache, clients, work } = await reopen({ secondsLater: LIFETIMES.fresh / 1000 + 60 });
      await stack.sql("update tickets set title = 'renamed' where id = 1");
      const title = async () => (await cache.swr(...queries.server.single(clients))).data.title;
      expect(await title()).toBe('apple');
      while (work.length) await work.shift();
      expect(await title()).toBe('renamed');
    });
  });
}
