// Plugins may stand between a write's `prepare` and its `send`.

import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import type { Outcome } from './outcome';
import type { Write } from './write';

type Send = (write: Write) => Promise<Outcome>;

/** Takes a write when its turn has come, and has `send` pass it on: at once, later, changed, or more than once. */
export type WriteStage = (write: Write, send: Send) => Promise<Outcome>;

export const writeStagesOf = /* @__PURE__ */ perOwner(
  (_engine: Engine) => new Set<{ name: string; stage: WriteStage }>(),
);

/** Sends a write through every stage. They run in the order of their names, whatever the order of `plugins`. */
export function throughStages(engine: Engine, write: Write, send: Send): Promise<Outcome> {
  const stages = [...writeStagesOf(engine)].sort((a, b) => a.name.localeCompare(b.name));
  const sendFrom = (position: number): Send => {
    const current = stages[position];
    return current ? (passed) => current.stage(passed, sendFrom(position + 1)) : send;
  };
  return sendFrom(0)(write);
}
