import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';

/** The state of a query's subscription. */
export interface LiveState {
  /** `live` once changes flow. After an `error` it keeps trying. */
  readonly status: 'connecting' | 'live' | 'error';
  readonly error?: Error;
}

/**
 * Another way than `postgres_changes` to hear of changes to a table, named `schema.table`. It gives a function that
 * stops, or nothing for a table that it doesn't carry. Its state is `connecting` until it says otherwise.
 */
export type LiveTransport = (table: string, onState: (state: LiveState) => void) => (() => void) | undefined;

/** An error outranks `connecting`, which outranks `live`. */
export function worstOf(states: readonly LiveState[]): LiveState {
  const failed = states.find(({ error }) => error);
  const connecting = states.find(({ status }) => status === 'connecting');
  return failed ?? connecting ?? { status: 'live' };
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

  /** Follows a table through the first transport that carries it, if any does. */
  readonly follow: LiveTransport = (table, onState) => {
    for (const transport of this.all) {
      const stop = transport(table, onState);
      if (stop) return stop;
    }
    return undefined;
  };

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
