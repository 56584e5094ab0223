// A message tells of a write that left some time ago. Whatever has reached this tab since then may be older or newer,
// so the last few seconds' changes are kept, to square the two.

import type { Change } from '../../maintain/change';

const MEMORY_MS = 10_000;
const MAX_BATCHES = 200;

interface Batch {
  readonly at: number;
  readonly changes: readonly Change[];
  /** The tab that it came from, if not this one. */
  readonly from?: string;
}

export class History {
  private readonly batches: Batch[] = [];
  /** Every batch from this wall-clock time on is kept. */
  private startsAt = Date.now();

  add(changes: readonly Change[], from?: string): void {
    this.batches.push({ at: Date.now(), changes, from });
    this.prune();
  }

  /**
   * The changes from a time on, or `undefined` if they are no longer known. Those of the tab `from` are left out, since
   * it has put its own in order.
   */
  since(time: number, from: string): Change[] | undefined {
    this.prune();
    if (time < this.startsAt) return undefined;
    return this.batches.flatMap((batch) => (batch.at >= time && batch.from !== from ? batch.changes : []));
  }

  private prune(): void {
    const { batches } = this;
    const lastTooMany = batches.at(-MAX_BATCHES - 1);
    this.startsAt = Math.max(this.startsAt, Date.now() - MEMORY_MS, lastTooMany ? lastTooMany.at + 1 : 0);
    const firstKept = batches.findIndex(({ at }) => at >= this.startsAt);
    batches.splice(0, firstKept < 0 ? batches.length : firstKept);
  }
}
