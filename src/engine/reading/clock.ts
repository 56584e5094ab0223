/** Puts one engine's reads and writes in order. A result can't include a write that was sent at a later tick. */
export class Clock {
  private time = 0;

  /** A time later than every one before. */
  tick(): number {
    this.time += 1;
    return this.time;
  }
}
