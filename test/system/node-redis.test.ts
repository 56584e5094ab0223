import { createClient, createCluster } from 'redis';
import { RedisStore } from 'supafresh/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HOST } from '../../stack/ports';
import { invalidationContract } from '../server/invalidation-contract';
import { createCache, rename, title, useOrigin } from '../server/setup';
import { useRedis } from '../support/redis';

const origin = useOrigin();

// A busy machine must not pass for an outage.
const stores = (redis) => [new RedisStore({ redis, timeout: 10_000, invalidationTimeout: 10_000 })];

describe.each([
  ['one server', 1],
  ['a three-node cluster', 3],
])('node-redis on %s', (_, size) => {
  const server = useRedis(size);

  async function nodeRedis() {
    const url = `redis://${HOST}:${server.nodes[0].port}`;
    const client = size > 1 ? createCluster({ rootNodes: [{ url }] }) : createClient({ url });
    await client.connect();
    onTestFinished(() => client.destroy());
    return client;
  }

  invalidationContract(origin, async () => [stores(await nodeRedis()), stores(await nodeRedis())]);

  test('it shares entries and invalidations with ioredis, and every key expires', async () => {
    const node = createCache({ stores: stores(await nodeRedis()) });
    const ioredis = await server.client();
    const io = createCache({ stores: stores(ioredis) });
    async function ask(cache) {
      const { data } = await cache.query(title(origin.db), { scope: origin.db });
      await cache.settled();
      return data.title;
    }

    expect([await ask(node), await ask(io), origin.reads()]).toEqual(['apple pie', 'apple pie', 1]);
    const keys = (await server.onEach('keys', '*')).flat();
    expect(keys).toHaveLength(2);
    for (const key of keys) expect(await ioredis.pttl(key), key).toBeGreaterThan(0);

    await rename(origin.stack, 'new');
    await node.invalidateQueries({ table: 'tickets' });
    expect([await ask(io), await ask(node), origin.reads()]).toEqual(['new', 'new', 2]);
    expect([...node.errors, ...io.errors]).toEqual([]);
  });
});
