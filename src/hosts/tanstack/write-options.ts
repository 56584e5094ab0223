import type { MutationCache } from '@tanstack/query-core';
import type { Engine } from '../../engine/engine';
import { sendOnce, type WriteCall } from '../../writes/calls/call';
import { boundMutationsOf } from './bound-mutations';

/** TanStack's options for a write, over the user's own. */
export function writeOptions(
  cache: MutationCache,
  engine: Engine,
  name: string,
  start: (input: unknown) => WriteCall,
  given: object | undefined,
) {
  // It runs only where the app calls it itself. A mutation that has it as its function is bound sooner.
  const mutationFn = (input: unknown) => sendOnce(start(input));
  boundMutationsOf(cache).register(mutationFn, engine, start);
  return {
    mutationKey: ['supafresh', name, ...(engine.namespace ? [engine.namespace] : [])],
    // A write whose reply was lost may have been committed, so a client-wide `retry` must not reach it.
    retry: false,
    ...given,
    mutationFn,
  };
}
