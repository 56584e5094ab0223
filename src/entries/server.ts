export { SupafreshError } from '../errors/error';
export { DefaultStatefulContext, type Context } from '../server/context';
export { MemoryStore, type MemoryStoreOptions } from '../server/memory-store';
export { QueryCache, type CachedQueryOptions, type QueryCacheOptions } from '../server/query-cache';
export { recordChanges, type RecordChangesOptions, type RecordedChanges } from '../server/record-changes';
export { RedisStore, type RedisClient, type RedisStoreOptions } from '../server/redis-store';
export type { Scope } from '../server/scope';
export type { Invalidation } from '../server/table-index';
