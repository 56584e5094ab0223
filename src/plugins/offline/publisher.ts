import type { OutboxState } from '../../writes/outbox-types';
import { setBackgroundTimeout } from './network';

/** Listing the writes takes time in proportion to their number. So with many, listeners are told less often. */
const FEW_WRITES = 100;
const PAUSE_MS_PER_WRITE = 0.05;

const sameItems = <Item>(old: readonly Item[], next: readonly Item[]): boolean =>
  old.length === next.length && old.every((item, i) => item === next[i]);

/** The state that the app sees. A part that has not changed keeps its identity. */
export class Publisher {
  private last: OutboxState = { pending: [], failed: [], error: null };
  private told = this.last;
  private isOutdated = false;
  private isDue = false;

  constructor(
    private readonly listeners: ReadonlySet<() => void>,
    private readonly describe: () => OutboxState,
  ) {}

  get state(): OutboxState {
    if (!this.isOutdated) return this.last;
    this.isOutdated = false;
    const { last } = this;
    const next = this.describe();
    const pending = sameItems(last.pending, next.pending) ? last.pending : next.pending;
    const failed = sameItems(last.failed, next.failed) ? last.failed : next.failed;
    const error = last.error?.message === next.error?.message ? last.error : next.error;
    if (pending !== last.pending || failed !== last.failed || error !== last.error)
      this.last = { pending, failed, error };
    return this.last;
  }

  publish(): void {
    this.isOutdated = true;
    if (this.isDue) return;
    this.isDue = true;
    const size = this.last.pending.length + this.last.failed.length;
    if (size <= FEW_WRITES) queueMicrotask(this.tell);
    else setBackgroundTimeout(this.tell, size * PAUSE_MS_PER_WRITE);
  }

  private readonly tell = (): void => {
    this.isDue = false;
    if (!this.listeners.size || this.state === this.told) return;
    this.told = this.state;
    for (const listener of [...this.listeners]) listener();
  };
}
