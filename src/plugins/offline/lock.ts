// A tab holds its user's lock while it sends, or changes a stored write. No tab is a standing leader: whichever has
// work asks for the lock, and so takes over from one that has died.

import { pause } from '../../engine/timers';
import { randomName } from './records';
import type { Store } from './store';

export interface Hold {
  /** False once another tab may have taken over, as after this one was frozen. */
  isValid(): boolean;
  release(): void;
}

const LEASE_MS = 5000;
const RENEW_MS = 1000;
const POLL_MS = 100;

const ignore = () => {};

function webLock(name: string): Promise<Hold> {
  return new Promise((resolve, reject) => {
    const held = () => new Promise<void>((release) => resolve({ isValid: () => true, release }));
    navigator.locks.request(name, held).catch(reject);
  });
}

/** Whether another tab's claim still stands. One that is far ahead was made before the clock was set back. */
async function hasRival(leases: Store, own: string): Promise<boolean> {
  let isFound = false;
  for (const [tab, until] of await leases.entries()) {
    if (tab === own) continue;
    const left = Number(until) - Date.now();
    if (left > 0 && left <= 2 * LEASE_MS) isFound = true;
    else await leases.remove(tab);
  }
  return isFound;
}

/**
 * Where there are no Web Locks. A tab writes a claim and then looks for others, so of two that try at once at least
 * one sees the other, and steps back. A claim that is not renewed lapses.
 */
async function lease(leases: Store): Promise<Hold> {
  const own = randomName();
  let until = 0;
  // If storage fails, writes that are not in it must still go. The others stop at their own use of it.
  const claim = () => leases.set(own, String((until = Date.now() + LEASE_MS))).catch(ignore);
  const withdraw = () => leases.remove(own).catch(ignore);
  const isTaken = () => hasRival(leases, own).catch(() => false);

  for (await claim(); await isTaken(); await claim()) {
    await withdraw();
    do await pause(POLL_MS * (1 + Math.random()));
    while (await isTaken());
  }
  const isValid = () => Date.now() < until - RENEW_MS;
  let renewal = Promise.resolve();
  const timer = setInterval(() => {
    if (isValid()) renewal = claim();
  }, RENEW_MS);
  return {
    isValid,
    release() {
      clearInterval(timer);
      void renewal.then(withdraw);
    },
  };
}

/** One tab's use of the lock. Its tasks share one hold. */
export class TabLock {
  private hold?: Promise<Hold>;
  private tasks = 0;

  constructor(
    private readonly name: string,
    private readonly leases: Store,
  ) {}

  async run<Result>(task: (hold: Hold) => Promise<Result>): Promise<Result> {
    this.tasks++;
    // Web Locks are missing on a page that is not secure, and refused in some frames.
    const hold = await (this.hold ??= webLock(this.name).catch(() => lease(this.leases)));
    try {
      return await task(hold);
    } finally {
      if (--this.tasks === 0) {
        this.hold = undefined;
        hold.release();
      }
    }
  }
}
