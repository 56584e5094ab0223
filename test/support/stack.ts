import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  createClient,
  type SupabaseClient,
  type SupabaseClientOptions,
  type WebSocketLikeConstructor,
} from '@supabase/supabase-js';
import { afterAll, beforeAll, inject } from 'vitest';
import ws from 'ws';
import { startStack, type Stack, type StackOptions } from '../../stack';

/** supabase-js's own options, and shorthands for the common ones. */
export interface ClientOptions extends SupabaseClientOptions<'public'> {
  /** The API key, or a JWT from `tokenFor`. The anon key unless given. */
  readonly key?: string;
  readonly fetch?: typeof fetch;
}

/** A stack that can make clients for itself. */
export interface TestStack extends Stack {
  client(options?: ClientOptions): SupabaseClient;
}

const fixture = (name: string) =>
  readFileSync(join(dirname(fileURLToPath(import.meta.url)), '../fixtures', name), 'utf8');

/** The help desk's SQL. `seed` empties the tables first, so it also resets them. */
export const helpDesk = { schema: fixture('schema.sql'), seed: fixture('seed.sql') } as const;

/**
 * Runs a stack for the enclosing file or `describe`. The result is filled in by `beforeAll`, so read its
 * fields inside tests and hooks.
 *
 * @example
 * const stack = useStack({ sql: helpDesk.schema });
 * beforeEach(() => stack.sql(helpDesk.seed));
 */
export function useStack(options?: StackOptions): TestStack {
  const clients: SupabaseClient[] = [];

  function client({ key = stack.anonKey, fetch, ...rest }: ClientOptions = {}): SupabaseClient {
    const made = createClient(stack.url, key, {
      ...rest,
      auth: {
        persistSession: false,
        autoRefreshToken: false,
        detectSessionInUrl: false,
        // Clients that share a key would share sessions and locks.
        storageKey: `test-client-${randomUUID()}`,
        ...rest.auth,
      },
      realtime: { transport: ws as unknown as WebSocketLikeConstructor, ...rest.realtime },
      global: { fetch, ...rest.global },
    });
    clients.push(made);
    return made;
  }

  const stack = { client } as TestStack;
  beforeAll(async () => {
    Object.assign(stack, await startStack({ template: inject('template'), ...options }));
  });
  afterAll(async () => {
    // A client left connected would keep dialling a port that another stack may take.
    for (const { realtime } of clients) void realtime.disconnect();
    if (stack.url) await stack.stop();
  });
  return stack;
}
