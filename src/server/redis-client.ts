// The Redis clients that a store can use. ioredis and node-redis pass a script's keys and an expiry differently.

/** The part of an ioredis `Redis` or `Cluster` that the store uses. */
export interface RedisClient {
  get(key: string): Promise<string | null>;
  set(key: string, value: string, unit: 'PX', milliseconds: number): Promise<unknown>;
  del(key: string): Promise<unknown>;
  eval(script: string, keys: number, ...args: string[]): Promise<unknown>;
}

/** The part of a client or cluster of node-redis, the `redis` package, that the store uses. */
export interface NodeRedisClient {
  get(key: string): Promise<string | null>;
  pSetEx(key: string, milliseconds: number, value: string): Promise<unknown>;
  del(key: string): Promise<unknown>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

/** ioredis spells its commands in lower case only. */
const isNodeRedis = (client: RedisClient | NodeRedisClient): client is NodeRedisClient => 'pSetEx' in client;

/** Either client, with the signatures of ioredis. */
export function toRedisClient(client: RedisClient | NodeRedisClient): RedisClient {
  if (!isNodeRedis(client)) return client;
  return {
    get: (key) => client.get(key),
    set: (key, value, _unit, milliseconds) => client.pSetEx(key, milliseconds, value),
    del: (key) => client.del(key),
    eval: (script, keyCount, ...args) =>
      client.eval(script, { keys: args.slice(0, keyCount), arguments: args.slice(keyCount) }),
  };
}
