import { expect, onTestFinished, test, vi } from 'vitest';
import { watchUser } from '../../src/engine/identity/watch-user';

/** When an `accessToken` callback is called in 30 seconds, if each call takes what `takesMs` gives. Timers are fake. */
async function callTimes(takesMs) {
  vi.useFakeTimers({ now: 0 });
  const times = [];
  function accessToken() {
    const ms = takesMs(times.push(Date.now()));
    return new Promise((resolve) => (ms ? setTimeout(() => resolve(null), ms) : resolve(null)));
  }
  const watch = watchUser({ accessToken }, () => {});
  onTestFinished(() => {
    watch.stop();
    vi.useRealTimers();
  });
  await vi.advanceTimersByTimeAsync(30_000);
  return times;
}

test("one slow call of a token's callback doesn't put the next off", async () => {
  const times = await callTimes((call) => (call === 2 ? 300 : 0));
  expect(times.slice(0, 4)).toEqual([0, 1000, 2300, 3300]);
});

test('a callback that is slow each time is called seldom', async () => {
  expect(await callTimes(() => 100)).toEqual([0, 1100, 22_200]);
});
