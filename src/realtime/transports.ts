import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';

/** The state of a query's subscription. */
export interface LiveState {
  /** `live` once changes flow. After an `error` it keeps trying. */
  readonly status: 'connecting' | 'live' | 'error';
  readonly error?: Error;
}

/**
 * Another way than `postgres_changes` to hear of changes to a table, named `schema.table` or `schema.*`. It gives a function that
 * stops, or nothing for a table that it doesn't carry. Its state is `connecting` until it says otherwise.
 */
export type LiveTransport = (table: string, onState: (state: LiveState) => void) => (() => void) | undefined;

/** An error outranks `connecting`, which outranks `live`. */
export function worstOf(states: readonly LiveState[]): LiveState {
  const failed = states.find(({ error }) => error);
  const connecting = states.find(({ status }) => status === 'connecting');
  return failed ?? connecting ?? { status: 'live' };
}

/** Starts several subscriptions, and sums their states up. It gives nothing if none of them starts. */
export function followAll(
  starters: readonly ((onState: (state: LiveState) => void) => (() => void) | undefined)[],
  onState: (state: LiveState) => void,
): (() => void) | undefined {
  const states = new Map<number, LiveState>();
  let isStarting = true;
  const stops = starters.flatMap((start, i) => {
    const stop = start((state) => {
      states.set(i, state);
      if (!isStarting) onState(worstOf([...states.values()]));
    });
    if (stop && !states.has(i)) states.set(i, { status: 'connecting' });
    return stop ?? [];
  });
  isStarting = false;
  if (!stops.length) return undefined;
  onState(worstOf([...states.values()]));
  return () => stops.forEach((stop) => stop());
}

/** An engine's transports. Whatever follows a table must choose again when they change. */
class Transports {
  private readonly all = new Set<LiveTransport>();
  private readonly followers = new Set<() => void>();

  add(transport: LiveTransport): void {
    this.all.add(transport);
    this.tellFollowers();
  }

  delete(transport: LiveTransport): void {
    this.all.delete(transport);
    this.tellFollowers();
  }

  /** Follows a table through each transport that carries it, if any does. Two providers may have one each. */
  readonly follow: LiveTransport = (table, onState) =>
    followAll(
      [...this.all].map((transport) => (onOneState) => transport(table, onOneState)),
      onState,
    );

  /** Runs `start`, and runs it again whenever the transports change, until the returned function is called. */
  keepFollowing(start: () => () => void): () => void {
    let stop = start();
    function restart(): void {
      // The new subscriptions come first, so that those which stay the same are never dropped.
      const stopOld = stop;
      stop = start();
      stopOld();
    }
    this.followers.add(restart);
    return () => {
      this.followers.delete(restart);
      stop();
    };
  }

  /** A plugin that restarts is removed and added in one step, so this waits for the step to end. */
  private tellFollowers(): void {
    queueMicrotask(() => {
      for (const restart of [...this.followers]) restart();
    });
  }
}

export const transportsOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Transports());
