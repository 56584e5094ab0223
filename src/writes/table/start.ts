// A write to a table, in its three stages.
//
//     prepare   at the call: checks and copies the input, and gives a `Write`
//     send      when its turn comes: makes the requests, and gives an `Outcome`
//     settle    brings the cache up to date with the outcome

import { applierOf, type ChangeWatch } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { toRequest } from '../../query/request';
import { startCall, type WriteCall } from '../calls/call';
import { outboxOf } from '../outbox';
import { footprintOf } from './footprint';
import { showLayer, type WriteLayer } from './optimistic';
import { mayRepeat, resultOf, type Outcome } from './outcome';
import { prepare, type Declaration } from './prepare';
import type { Sender } from './request';
import { send } from './send';
import { abandon, settle } from './settle';
import { throughStages } from './stages';
import type { Write } from './write';

/** Sends a write once through the plugins' stages, and brings the cache up to date with the outcome. */
export async function sendAndSettle(
  sender: Sender,
  write: Write,
  isCurrentUser: () => boolean,
  layer: WriteLayer | undefined,
): Promise<Outcome> {
  const { applier } = sender;
  // A stage may send more than once, and each time starts a watch for concurrent changes.
  const watches: ChangeWatch[] = [];
  let outcome: Outcome;
  try {
    outcome = await throughStages(applier.engine, write, async (passed) => {
      const sent = await send({ ...sender, onLeave: layer?.noteSent }, passed);
      watches.push(sent.concurrent);
      return sent;
    });
  } finally {
    for (const watch of watches) watch.stop();
  }
  settle(applier, outcome, isCurrentUser(), layer);
  return outcome;
}

export const startWrite = (engine: Engine, declaration: Declaration, input: unknown): WriteCall =>
  outboxOf(engine).running?.start(declaration, input) ??
  startCall(engine, () => {
    const applier = applierOf(engine);
    const target = toRequest(declaration.from);
    const write = prepare(applier, declaration, target, input);
    let layer: WriteLayer | undefined;
    let outcome: Outcome | undefined;

    return {
      route: target,
      footprint: () => footprintOf(applier, write),
      givesIds: write.temporaryKeys.length > 0,
      show() {
        if (write.options.optimistic) layer = showLayer(applier, write);
      },
      async attempt(caller) {
        outcome = await sendAndSettle({ applier, target, caller }, write, () => caller.isCurrentUser, layer);
        return resultOf(outcome);
      },
      mayRepeat: () => !!outcome && mayRepeat(outcome, engine.settings.schema),
      end: () => abandon(applier, write, layer),
    };
  });
