import { PostgrestClient } from '@supabase/postgrest-js';
import type { Cluster, Redis } from 'ioredis';
import { DefaultStatefulContext, MemoryStore, QueryCache, RedisStore } from 'supafresh/server';
import { fetchQueryFallbackData } from 'supafresh/swr/react-server';
import { expectTypeOf } from 'vitest';
import { db } from './db';

declare const redis: Redis, cluster: Cluster;

const cache = new QueryCache(new DefaultStatefulContext(), {
  stores: [
    new MemoryStore({ persistentMap: new Map() }),
    new RedisStore({ redis }),
    new RedisStore({ redis: cluster }),
  ],
  fresh: 1000,
  stale: 2000,
});
const query = db.from('tickets').select('id,title').single();

const reply = await cache.query(query, { scope: db, store: (data) => data.title === 'done' });
expectTypeOf(reply).toEqualTypeOf<Awaited<typeof query>>();

const sure = await cache.swr(query.throwOnError(), { scope: 'public' });
expectTypeOf(sure.data).toEqualTypeOf<{ id: number; title: string }>();

void cache.query(query, { scope: new PostgrestClient('http://127.0.0.1') });
void fetchQueryFallbackData(query, { via: (given) => cache.swr(given, { scope: db }) });

// @ts-expect-error scope is required
void cache.query(query);
// @ts-expect-error a user's id is no scope
void cache.query(query, { scope: 'user-1' });
// @ts-expect-error the predicate sees only the selected columns
void cache.query(query, { scope: db, store: (data) => data.state === 'new' });
