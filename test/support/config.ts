/** How Vitest runs the tests, both in the checkout and in the projects of test/package/peers.test.ts. */
export const sharedConfig = {
  globalSetup: ['test/support/template.ts'],
  // Workers are reused, and clean-slate.ts keeps one file from affecting the next.
  isolate: false,
  setupFiles: ['test/support/clean-slate.ts', 'test/support/faults.ts'],
  // The hosts hold state, and look for `window` as they load. Inlined, they load anew for each file.
  // So must an installed supafresh, or Node would load it with a second copy of each host.
  server: { deps: { inline: ['swr', '@tanstack', 'supafresh'] } },
  // The lowest that bcrypt allows. At the usual 10, a sign-in takes 64 times the work.
  env: { LITE_AUTH_BCRYPT_COST: '4' },
  testTimeout: 60_000,
  hookTimeout: 120_000,
  // A worker often waits for its Postgres or for a timer, so it takes more than two to fill two cores.
  maxWorkers: 4,
};
