// Where `offline()` meets the rest: it takes table writes here, and `useOutbox` shows them. Neither imports the plugin.

import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import type { WriteCall } from './calls/call';
import type { OutboxActions, OutboxState, OutboxStore } from './outbox-types';
import type { Declaration } from './table/prepare';

/** What the plugin gives while it runs. */
export interface RunningOutbox extends OutboxActions {
  /** Takes a write, unless it is one that no later page load could send. */
  start(declaration: Declaration, input: unknown): WriteCall | undefined;
  getState(): OutboxState;
}

export const outboxOf = /* @__PURE__ */ perOwner((_engine: Engine) => ({
  running: undefined as RunningOutbox | undefined,
  listeners: new Set<() => void>(),
}));

export const EMPTY_OUTBOX: OutboxState = { pending: [], failed: [], error: null };

/** An engine's outbox for the app. It is empty while the plugin is not running. */
export const outboxStoreOf = /* @__PURE__ */ perOwner((engine: Engine): OutboxStore => {
  const outbox = outboxOf(engine);
  return {
    getState: () => outbox.running?.getState() ?? EMPTY_OUTBOX,
    subscribe(listener) {
      outbox.listeners.add(listener);
      return () => void outbox.listeners.delete(listener);
    },
    retry: async (id) => outbox.running?.retry(id) ?? false,
    discard: async (id) => outbox.running?.discard(id) ?? false,
  };
});
