import { openApp, swr, tanstack } from './harness';
import * as reactQueryHooks from 'supafresh/react-query';
import * as swrHooks from 'supafresh/swr';
import { expect, onTestFinished } from 'vitest';
import { loadEffects } from '../../src/engine/applying/load-effects';

export { tick } from './harness';

// Otherwise a file's first write may come before this code, and take more reads than its test expects.
await loadEffects();

export const hosts = [
  { ...tanstack, hooks: reactQueryHooks },
  { ...swr, hooks: swrHooks },
];

/** Opens an app, which is closed when the test ends unless `manual` is set. */
export function createApp(host, stack, { manual, ...options } = {}) {
  const app = openApp(host, stack, options);
  if (manual) return app;
  onTestFinished(async () => {
    await app.close();
    // A test that means to lose or hold a request proves nothing if that request was never made.
    expect(app.net.unusedRules(), 'network rules that met no request').toBe(0);
  });
  return app;
}

/** Waits until the app is idle, and expects a mounted query to equal a fresh read. */
export async function expectFresh(app, stack, probe, build) {
  await app.idle();
  const query = build(stack.client());
  const { data, count, error } = await query;
  expect(error).toBeNull();
  // A `head` query with no count has nothing to compare.
  if (query.method === 'HEAD') expect(count, 'the count of a head query').not.toBeNull();
  expect({ data: probe.current.data, count: probe.current.count }).toEqual({ data, count });
}
