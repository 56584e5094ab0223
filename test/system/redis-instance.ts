// A second server process for redis.test.ts. It answers one message at a time.

import { PostgrestClient } from '@supabase/postgrest-js';
import { Cluster, Redis } from 'ioredis';
import { DefaultStatefulContext, MemoryStore, QueryCache, RedisStore } from 'supafresh/server';

const { url, apikey, port, clustered } = JSON.parse(process.argv[2]);
const address = { host: '127.0.0.1', port };
const redis = clustered ? new Cluster([address]) : new Redis(address);
const cache = new QueryCache(new DefaultStatefulContext(), {
  stores: [new MemoryStore(), new RedisStore({ redis, timeout: 10_000 })],
  fresh: 60_000,
});
let reads = 0;
const db = new PostgrestClient(`${url}/rest/v1`, {
  headers: { apikey },
  fetch: (...args) => (reads++, fetch(...args)),
});

process.on('message', async (command) => {
  if (command === 'invalidate') await cache.invalidateQueries({ table: 'tickets' });
  const { data } = await cache.query(db.from('tickets').select('title').eq('id', 1).single(), {
    scope: 'public',
  });
  process.send({ title: data.title, reads });
});
process.on('disconnect', () => process.exit());
