// What the recording script and the tests share. It imports neither the library nor the test runner.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createClient } from '@supabase/supabase-js';
import ws from 'ws';

const HERE = fileURLToPath(new URL('.', import.meta.url));

export const SCHEMAS = ['public', 'billing'];

/** The options of the server cache whose entries were recorded. */
export const LIFETIMES = { fresh: 600_000, stale: 3_600_000 };

/** One release's folder. */
export function releaseOf(version) {
  const path = (name) => join(HERE, version, name);
  const text = (name) => readFileSync(path(name), 'utf8');
  return { version, path, text, json: (name) => JSON.parse(text(name)) };
}

export const releases = readdirSync(HERE)
  .filter((name) => /^\d+\.\d+\.\d+/.test(name))
  .map(releaseOf);
if (!releases.length) throw new Error(`${HERE} has no release's folder, so there is nothing to check.`);

// A stack's port and secret differ on each run, while a real project keeps its URL and keys. Redis keys are hashed
// from those, and Storage URLs hold the URL. So clients are given fixed ones, which their `fetch` swaps for the
// stack's. To change any of these is to lose the recorded entries.
const PROJECT_URL = 'http://project.invalid';
const ANON_KEY = 'anon-key';
const ADA_TOKEN = 'token-of-ada';
const ADA_ID = '00000000-0000-4000-8000-00000000000a';

/** The stack under a fixed URL and fixed credentials. */
export function projectOn(stack) {
  const credentials = { [ANON_KEY]: stack.anonKey, [ADA_TOKEN]: stack.tokenFor({ sub: ADA_ID }) };

  function toStack(url, init, send = fetch) {
    const headers = new Headers(init?.headers);
    for (const name of ['apikey', 'authorization']) {
      const given = headers.get(name)?.replace('Bearer ', '');
      if (given) headers.set(name, headers.get(name).replace(given, credentials[given]));
    }
    const { pathname, search } = new URL(url);
    return send(stack.url + pathname + search, { ...init, headers });
  }

  const client = ({ fetch: send, ...options } = {}) =>
    createClient(PROJECT_URL, ANON_KEY, {
      ...options,
      auth: { persistSession: false, autoRefreshToken: false, storageKey: crypto.randomUUID() },
      realtime: { transport: ws },
      global: { fetch: (url, init) => toStack(url, init, send) },
    });

  return {
    fetch: toStack,
    client,
    /** What the server cache's queries are made from. */
    clients: (send) => ({
      db: client({ fetch: send }),
      ada: client({ fetch: send, accessToken: async () => ADA_TOKEN }),
    }),
  };
}

/** Every key in Redis, with its value and the milliseconds that it has left. */
export async function dumpRedis(redis) {
  const dump = {};
  for (const key of (await redis.keys('*')).sort()) {
    const isHash = (await redis.type(key)) === 'hash';
    dump[key] = { value: await (isHash ? redis.hgetall(key) : redis.get(key)), life: await redis.pttl(key) };
  }
  return dump;
}

/** The indexes of a dump, by key. */
export const indexesOf = (dump) =>
  Object.fromEntries(
    Object.entries(dump)
      .filter(([key]) => key.startsWith('supafresh:v1:index:'))
      .map(([key, { value }]) => [key, value]),
  );
