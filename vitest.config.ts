import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { sharedConfig } from './test/support/config.ts';
import { LongFirst } from './test/support/sequencer.ts';

const entries = fileURLToPath(new URL('src/entries', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^supafresh$/, replacement: `${entries}/index.ts` },
      { find: /^supafresh\/(.+)$/, replacement: `${entries}/$1.ts` },
    ],
  },
  test: {
    ...sharedConfig,
    environment: 'node',
    include: ['test/**/*.test.{ts,tsx}'],
    // These need Chromium, Redis or the npm registry, and have commands of their own.
    exclude: ['test/system/**', 'test/package/**', '**/node_modules/**'],
    setupFiles: [...sharedConfig.setupFiles, 'test/support/unit-guard.ts'],
    sequence: { sequencer: LongFirst },
  },
});
