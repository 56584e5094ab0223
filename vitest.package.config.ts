import { defineConfig } from 'vitest/config';

// Suites that install the packed package into projects outside the checkout. They need the npm registry, and the
// Next.js one needs Chromium.
export default defineConfig({
  test: {
    include: ['test/package/*.test.ts'],
    globalSetup: 'test/package/pack.ts',
    fileParallelism: false,
    testTimeout: 1_200_000,
    hookTimeout: 600_000,
  },
});
