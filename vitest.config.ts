import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const entries = fileURLToPath(new URL('src/entries', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^supafresh$/, replacement: `${entries}/index.ts` },
      { find: /^supafresh\/(.+)$/, replacement: `${entries}/$1.ts` },
    ],
  },
  test: {
    environment: 'node',
    include: ['test/**/*.test.{ts,tsx}'],
    // These need Chromium, Redis or the npm registry, and have commands of their own.
    exclude: ['test/system/**', 'test/package/**', '**/node_modules/**'],
    setupFiles: ['test/support/faults.ts', 'test/support/unit-guard.ts'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Most files run a Postgres and a PostgREST beside their worker.
    maxWorkers: 2,
  },
});
