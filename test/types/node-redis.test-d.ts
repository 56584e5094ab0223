import { createClient, createCluster } from 'redis';
import { RedisStore } from 'supafresh/server';
import { test } from 'vitest';

test('RedisStore takes a client or a cluster of node-redis', () => {
  void new RedisStore({ redis: createClient() });
  void new RedisStore({ redis: createCluster({ rootNodes: [] }) });
});
