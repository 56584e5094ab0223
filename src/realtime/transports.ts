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

export const transportsOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Set<LiveTransport>());
