import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { onTestFinished, vi } from 'vitest';
import { buildExecutable } from '../support/executable';

/** Runs today's `supafresh` command, and gives what it prints. Rejects unless it exits with 0. */
export async function supafresh(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, [await buildExecutable(), ...args]);
  return stdout;
}

/** For the rest of the test, the clock runs on from some seconds after the release was recorded. */
export function setClockAfter(release, seconds) {
  const start = Date.parse(release.json('recorded-at.json')) + seconds * 1000;
  const began = performance.now();
  const now = vi.spyOn(Date, 'now').mockImplementation(() => start + Math.floor(performance.now() - began));
  onTestFinished(() => now.mockRestore());
}
