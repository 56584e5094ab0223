// A clock that moves only when a scenario says so. Requests are real, and take none of its time. They are sent
// one by one, each once the app has gone quiet, so a trace doesn't depend on how fast the server answers.

import { vi } from 'vitest';

const STEP_MS = 250;
const QUIET_TURNS = 5;
const turn = () => new Promise(setImmediate);

export function startClock(net, countEvents) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'] });
  // SWR spreads its retries at random.
  const random = vi.spyOn(Math, 'random').mockReturnValue(0.5);

  const waiting = [];

  async function quiet() {
    for (let turns = 0; turns < QUIET_TURNS;) {
      const before = countEvents();
      await net.drained();
      vi.advanceTimersByTime(0);
      await turn();
      turns = before === countEvents() && !net.busy() ? turns + 1 : 0;
    }
  }

  /** Resolves when nothing is left to happen at this time, but for requests that the scenario holds. */
  async function settle() {
    await quiet();
    while (waiting.length) {
      waiting.shift()();
      await quiet();
    }
  }

  return {
    settle,
    /** Resolves when a request may be sent. */
    turnToSend: () => new Promise((resolve) => waiting.push(resolve)),
    async pass(ms) {
      for (let passed = 0; passed < ms; passed += STEP_MS) {
        vi.advanceTimersByTime(Math.min(STEP_MS, ms - passed));
        await settle();
      }
    },
    stop() {
      random.mockRestore();
      vi.useRealTimers();
    },
  };
}
