// What is kept in Redis. Instances on different releases share it, so a change here needs a new VERSION, and
// that release must go on invalidating the indexes of this one. docs/server-cache.md describes the format.
//
// Every command names one key, so none can span two slots of a Cluster.

import { cut } from '../query/params';
import type { Entry } from './store';
import { MAX_COUNTERS } from './table-index';

const VERSION = 1;

export const entryKey = (key: string): string => `supafresh:v${VERSION}:entry:${key}`;
export const indexKey = (table: string): string => `supafresh:v${VERSION}:index:${table}`;

/** One line of JSON about the reply, then the reply. */
export const encodeEntry = ({ reply, ...head }: Entry): string =>
  `${JSON.stringify({ version: VERSION, ...head })}\n${reply}`;

/** Anything that is not a whole entry of this version is a miss. */
export function decodeEntry(text: string): Entry | undefined {
  const [head, reply] = cut(text, '\n');
  try {
    const { version, stamp, storedAt, freshUntil, staleUntil } = JSON.parse(head) as Entry & {
      version: unknown;
    };
    const whole = [storedAt, freshUntil, staleUntil].every(Number.isFinite) && 'data' in JSON.parse(reply);
    return version === VERSION && whole ? { reply, stamp, storedAt, freshUntil, staleUntil } : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Takes a new epoch, the least life that the index must have left, the life to give it otherwise, and counters.
 * Gives the epoch and their counts. ioredis resends after a reconnect, so the clock keeps an epoch from recurring.
 */
export const READ_INDEX = `
if redis.call('HEXISTS', KEYS[1], 'epoch') == 0 then
  redis.call('HSET', KEYS[1], 'epoch', ARGV[1] .. '.' .. redis.call('TIME')[2])
end
if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[1], ARGV[3]) end
return redis.call('HMGET', KEYS[1], 'epoch', unpack(ARGV, 4))`;

/** Takes counters to raise. No valid entry rests on an absent index, so none is made here. */
export const BUMP_INDEX = `
local size = redis.call('HLEN', KEYS[1])
if size == 0 or size >= ${MAX_COUNTERS} or #ARGV == 0 then return redis.call('UNLINK', KEYS[1]) end
for _, counter in ipairs(ARGV) do redis.call('HINCRBY', KEYS[1], counter, 1) end
return 1`;
