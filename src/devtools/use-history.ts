import { useEffect, useState } from 'react';
import type { Decision } from '../engine/decision';
import type { Scope } from '../react/context';
import { EMPTY, record, type History } from './history';

/** The provider's decisions for the present user, and a function that forgets them. */
export function useHistory({ listeners, resets }: Scope, limit: number): [History, () => void] {
  const [state, setState] = useState({ resets, history: EMPTY });
  // The history shows the previous user's keys and filters. It is cleared during the render, as an effect would
  // leave it on screen for one frame after the user has changed.
  if (state.resets !== resets) setState({ resets, history: EMPTY });

  useEffect(() => {
    const listener = (decision: Decision) => {
      const time = Date.now();
      setState((old) => ({ ...old, history: record(old.history, decision, time, limit) }));
    };
    listeners.add(listener);
    return () => {
      listeners.delete(listener);
    };
  }, [listeners, limit]);

  return [state.history, () => setState({ resets, history: EMPTY })];
}
