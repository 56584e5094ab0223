import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

// Suites that need Chromium or Redis on the machine.
export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['test/system/**/*.test.{ts,tsx}'],
    exclude: [],
    fileParallelism: false,
    isolate: true,
  },
});
