import type { Engine } from '../engine/engine';
import { abortError } from '../errors/error';

/** A check to make before each request of a long write, so that none goes out under the next user's name. */
export function sameUser(engine: Engine): () => void {
  const { epoch } = engine;
  return () => {
    if (engine.epoch !== epoch) throw abortError('The user changed, so the rest of this write was not sent.');
  };
}
