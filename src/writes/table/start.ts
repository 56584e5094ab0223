// A write to a table, in its three stages.
//
//     prepare   at the call: checks and copies the input, and gives a `Write`
//     send      when its turn comes: makes the requests, and gives an `Outcome`
//     settle    brings the cache up to date with the outcome

import type { Engine } from '../../engine/engine';
import { keeperOf } from '../../engine/keeper';
import { toRequest } from '../../query/request';
import { startCall, type WriteCall } from '../calls/call';
import { footprintOf } from './footprint';
import { showLayer, type WriteLayer } from './optimistic';
import { prepare, type Declaration } from './prepare';
import { mayRepeat, resultOf, type Outcome } from './outcome';
import { send } from './send';
import { abandon, settle } from './settle';

export const startWrite = (engine: Engine, declaration: Declaration, input: unknown): WriteCall =>
  startCall(engine, () => {
    const keeper = keeperOf(engine);
    const target = toRequest(declaration.from);
    const write = prepare(keeper, declaration, target, input);
    let layer: WriteLayer | undefined;
    let outcome: Outcome | undefined;

    return {
      route: target,
      footprint: () => footprintOf(keeper, write),
      givesIds: write.temporaryKeys.length > 0,
      show() {
        if (write.options.optimistic) layer = showLayer(keeper, write);
      },
      async attempt(caller) {
        outcome = await send({ keeper, target, caller, onLeave: layer?.noteSent }, write);
        settle(keeper, outcome, caller.isCurrentUser, layer);
        return resultOf(outcome);
      },
      mayRepeat: () => !!outcome && mayRepeat(outcome, engine.settings.schema),
      end: () => abandon(keeper, write, layer),
    };
  });
