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

/** A line of JSON with the version, stamp and times, and then the reply. */
export const encodeEntry = ({ reply, ...head }: Entry): string =>
  `${JSON.stringify({ version: VERSION, ...head })}\n${reply}`;

/** Anything that is not a whole entry of this version is a miss. */
export function decodeEntry(text: string): Entry | undefined {
  const [head, reply] = cut(text, '\n');
  try {
    const { version, stamp, storedAt, freshUntil, staleUntil } = JSON.parse(head) as Entry & {
      version: unknown;
    };
    const hasTimes = [storedAt, freshUntil, staleUntil].every(Number.isFinite);
    if (version !== VERSION || !hasTimes || !('data' in JSON.parse(reply))) return undefined;
    return { reply, stamp, storedAt, freshUntil, staleUntil };
  } catch {
    return undefined;
  }
}

/**
 * Reads an index, and creates it if it is missing. Returns the epoch, and then the counts.
 *
 *     ARGV[1]   a random epoch, for a new index
 *     ARGV[2]   if the index has fewer milliseconds left than this, ...
 *     ARGV[3]   ... it is given this many
 *     the rest  the counters to read
 *
 * ioredis resends commands after a reconnect, which could create a dropped index again with its old epoch. Appending
 * the server's microseconds prevents that.
 */
export const READ_INDEX = `
if redis.call('HEXISTS', KEYS[1], 'epoch') == 0 then
  redis.call('HSET', KEYS[1], 'epoch', ARGV[1] .. '.' .. redis.call('TIME')[2])
end
if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[1], ARGV[3]) end
return redis.call('HMGET', KEYS[1], 'epoch', unpack(ARGV, 4))`;

/**
 * Raises the counters in ARGV. Drops the index instead if there are none, or if it is full. A missing index is not
 * created, since no valid entry can depend on one.
 */
export const BUMP_INDEX = `
local size = redis.call('HLEN', KEYS[1])
if size == 0 or size >= ${MAX_COUNTERS} or #ARGV == 0 then return redis.call('UNLINK', KEYS[1]) end
for _, counter in ipairs(ARGV) do redis.call('HINCRBY', KEYS[1], counter, 1) end
return 1`;
