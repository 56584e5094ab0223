// What is known of the network, and when to try it again.

import { letProcessExit } from '../../engine/timers';
import { isTransient, SupafreshError } from '../../errors/error';

const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 30_000;
/** While the device says that it is offline, it is asked again this often. */
const OFFLINE_POLL_MS = 1000;

/** Whether a request got no reply at all. */
export const isUnreachable = (error: unknown): boolean =>
  error instanceof SupafreshError && !error.status && isTransient(error);

export function setBackgroundTimeout(run: () => void, ms: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(run, ms);
  letProcessExit(timer);
  return timer;
}

/** Listens to an event of the page, where there is a page. */
export function listen(target: EventTarget | undefined, event: string, listener: () => void): () => void {
  target?.addEventListener?.(event, listener);
  return () => target?.removeEventListener?.(event, listener);
}

export class Network {
  /**
   * Set from any sign of trouble until the server next answers. A failed request doesn't tell whether it left, so
   * while this is set a read goes ahead of any write.
   */
  isInDoubt = false;
  /** Called when the server answers after a doubt. */
  readonly onAnswer = new Set<() => void>();
  /** Called when the device comes online, or the page is shown or hidden. */
  readonly onWake = new Set<() => void>();
  private readonly removers: (() => void)[];

  constructor(private readonly isOnline: () => boolean | undefined) {
    const wake = () => this.onWake.forEach((listener) => listener());
    this.removers = [
      listen(globalThis.window, 'online', wake),
      listen(globalThis.window, 'offline', () => this.doubt()),
      listen(globalThis.document, 'visibilitychange', wake),
    ];
  }

  /** Whether the device says that it has no network. */
  get isOffline(): boolean {
    const isOffline = (this.isOnline() ?? globalThis.navigator?.onLine) === false;
    if (isOffline) this.doubt();
    return isOffline;
  }

  doubt(): void {
    this.isInDoubt = true;
  }

  noteAnswer(): void {
    if (!this.isInDoubt) return;
    this.isInDoubt = false;
    for (const listener of this.onAnswer) listener();
  }

  stop(): void {
    for (const remove of this.removers) remove();
  }
}

/** Runs something again after a pause that doubles, or sooner if the network comes back. */
export class Backoff {
  private timer?: ReturnType<typeof setTimeout>;
  private failures = 0;
  private endsAtAnswer = false;

  constructor(
    private readonly network: Network,
    private readonly run: () => void,
  ) {
    network.onWake.add(this.now);
    network.onAnswer.add(this.onAnswer);
  }

  get isWaiting(): boolean {
    return this.timer !== undefined;
  }

  /** With `endsAtAnswer`, the pause ends when any other request gets through. */
  later(endsAtAnswer: boolean): void {
    if (this.isWaiting) return;
    this.endsAtAnswer = endsAtAnswer;
    if (this.network.isOffline) return this.waitUntilOnline(Date.now() + MAX_PAUSE_MS);
    const pause = Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, MAX_PAUSE_MS);
    // Clients that met one outage must not all come back at the same moment.
    this.timer = setBackgroundTimeout(this.now, pause * (1 - Math.random() / 4));
  }

  /** Ends the pause, if there is one. */
  readonly now = (): void => {
    if (!this.isWaiting) return;
    this.cancel();
    this.run();
  };

  /** After a success, the next pause is the shortest. */
  reset(): void {
    this.failures = 0;
  }

  stop(): void {
    this.cancel();
    this.network.onWake.delete(this.now);
    this.network.onAnswer.delete(this.onAnswer);
  }

  private readonly onAnswer = (): void => {
    if (this.endsAtAnswer) this.now();
  };

  /** A device can be wrong about being offline, as behind some VPNs, so the wait has a deadline. */
  private waitUntilOnline(deadline: number): void {
    this.reset();
    this.timer = setBackgroundTimeout(() => {
      if (this.network.isOffline && Date.now() < deadline) this.waitUntilOnline(deadline);
      else this.now();
    }, OFFLINE_POLL_MS);
  }

  private cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
