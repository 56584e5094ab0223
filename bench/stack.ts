import { readFileSync } from 'node:fs';
import { createClient } from '@supabase/supabase-js';
import ws from 'ws';
import { startStack } from '../stack';

const helpDeskSql = readFileSync(new URL('../test/fixtures/schema.sql', import.meta.url), 'utf8');

/** Runs a benchmark on a stack of its own, with the help desk's tables unless it has other `sql`. */
export async function withStack(run, options) {
  const stack = await startStack({ sql: helpDeskSql, ...options });
  const client = ({ fetch, accessToken } = {}) =>
    createClient(stack.url, stack.anonKey, {
      accessToken,
      auth: { persistSession: false, autoRefreshToken: false, storageKey: crypto.randomUUID() },
      realtime: { transport: ws },
      global: { fetch },
    });
  try {
    await run({ ...stack, client });
  } finally {
    await stack.stop();
  }
}
