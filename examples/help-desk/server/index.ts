// What a hosted Supabase project and your own dev server would be. The app in ../src knows nothing of it.

import { readFile } from 'node:fs/promises';
import { createServer as createHttpServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { createServer } from 'vite';
import { AUTH_LOG_SQL } from '../../../src/auth/log/migration';
import { broadcastSql } from '../../../src/cli/broadcast-sql';
import { startStack, type Stack } from '../../../stack';
import { HOST, listen } from '../../../stack/ports';
import { authLogRoute } from './auth-log';
import { seed } from './seed';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** Each of these gets what `supafresh sql broadcast --table NAME --key KEYS` prints. */
const BROADCAST_KEYS = {
  teams: ['id'],
  team_members: ['team_id', 'user_id'],
  customers: ['id'],
  tickets: ['id'],
  comments: ['id'],
};

export interface HelpDesk {
  readonly url: string;
  readonly stack: Stack;
  stop(): Promise<void>;
}

async function serveApp(stack: Stack, watch: boolean): Promise<Omit<HelpDesk, 'stack'>> {
  // Vite runs as middleware: on a server of its own, it would end the process on a signal before the stack is gone.
  const server = createHttpServer();
  const vite = await createServer({
    configFile: false,
    root: path('..'),
    cacheDir: path('../../../node_modules/.vite/help-desk'),
    logLevel: 'warn',
    plugins: [react()],
    server: { middlewareMode: true, hmr: { server }, watch: watch ? {} : null },
    resolve: {
      alias: [
        { find: /^supafresh$/, replacement: path('../../../src/entries/index.ts') },
        { find: /^supafresh\/(.+)$/, replacement: path('../../../src/entries/$1.ts') },
      ],
    },
    define: {
      'import.meta.env.VITE_SUPABASE_URL': JSON.stringify(stack.url),
      'import.meta.env.VITE_SUPABASE_ANON_KEY': JSON.stringify(stack.anonKey),
    },
  });
  const url = `http://${HOST}:${await listen(server, 0)}`;
  const authLog = authLogRoute(stack, url);
  server.on('request', (request, response) =>
    request.url === '/auth-log' ? authLog(request, response) : vite.middlewares(request, response),
  );

  async function stop(): Promise<void> {
    server.close().closeAllConnections();
    await Promise.all([vite.close(), stack.stop()]);
  }
  return { url, stop };
}

/** Starts a seeded stack and the app, on free loopback ports. With `watch`, edits to the source reload it. */
export async function startHelpDesk({ watch = false } = {}): Promise<HelpDesk> {
  const stack = await startStack({
    services: ['auth', 'storage', 'realtime', 'graphql'],
    // `supafresh sql auth-log` prints the same migration.
    sql: (await readFile(path('schema.sql'), 'utf8')) + AUTH_LOG_SQL,
  });
  try {
    await seed(stack);
    // After the seed, which would otherwise send thousands of messages.
    for (const [name, keys] of Object.entries(BROADCAST_KEYS))
      await stack.sql(broadcastSql({ schema: 'public', name, keys }));
    return { stack, ...(await serveApp(stack, watch)) };
  } catch (error) {
    await stack.stop();
    throw error;
  }
}
