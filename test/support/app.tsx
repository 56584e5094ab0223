import { openApp, swr, tanstack } from './harness';
import * as reactQueryHooks from 'supafresh/react-query';
import * as swrHooks from 'supafresh/swr';
import { expect, onTestFinished } from 'vitest';

export { tick } from './harness';

export const hosts = [
  { ...tanstack, hooks: reactQueryHooks },
  { ...swr, hooks: swrHooks },
];

/** Opens an app, which is closed when the test ends unless `manual` is set. */
export function createApp(host, stack, { manual, ...options } = {}) {
  const app = openApp(host, stack, options);
  if (!manual) onTestFinished(app.close);
  return app;
}

/** Waits until the app is idle, and expects a mounted query to equal a fresh read. */
export async function expectFresh(app, stack, probe, build) {
  await app.idle();
  const { data, count, error } = await build(stack.client());
  expect(error).toBeNull();
  expect({ data: probe.current.data, count: probe.current.count }).toEqual({ data, count });
}
