/** The clock counts in thousandths of a millisecond, so that many ticks fit between two readings of the wall clock. */
export const TICKS_PER_MS = 1000;

/**
 * Puts one engine's reads and writes in order. A result can't include a write that was sent at a later tick. It keeps
 * up with the wall clock, so that another tab's ticks can be compared with these, to the millisecond.
 */
export class Clock {
  private time = 0;

  /** A time later than every one before. */
  tick(): number {
    this.time = Math.max(this.time + 1, Date.now() * TICKS_PER_MS);
    return this.time;
  }
}
