import { pause } from '../timers';
import type { Entry } from './entry';

/** Resolves when the reads that are under way for some entries have ended, however they end. */
export async function refetched(entries: readonly Entry[]): Promise<void> {
  const reads = entries.flatMap((entry) => entry.reading?.done ?? []);
  if (!reads.length) return;
  await Promise.allSettled(reads);
  // The host takes a few more steps to store a reply.
  await pause(0);
}
