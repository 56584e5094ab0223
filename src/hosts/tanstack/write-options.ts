import type { Mutation, MutationCache } from '@tanstack/query-core';
import type { Engine } from '../../engine/engine';
import { abortError } from '../../errors/error';

/** A mutation function that tells whose it is. */
interface Owned {
  engine?: Engine;
}

const refuse = () => Promise.reject(abortError('The user changed before this write was sent.'));

/** Takes the last user's write out of TanStack's cache, which keeps its input and its result. */
function disown(cache: MutationCache, mutation: Mutation): void {
  if (mutation.state.status !== 'pending') return cache.remove(mutation);
  // It may be waiting for the network, its scope or `onMutate`, and would then go out with the next user's token.
  mutation.setOptions({ ...mutation.options, mutationFn: refuse, retry: false });
  // Its hook would put the function back at the next render.
  mutation.setOptions = () => {};
  // Only a mutation that is in the cache is resumed, and so settles.
  const stop = cache.subscribe(() => {
    if (mutation.state.status === 'pending') return;
    stop();
    cache.remove(mutation);
  });
}

/** TanStack's options for a write, over the user's own. */
export function writeOptions(
  cache: MutationCache,
  engine: Engine,
  name: string,
  run: (input: unknown) => Promise<unknown>,
  given: object | undefined,
) {
  engine.dropWrites = () => {
    for (const mutation of cache.getAll())
      if ((mutation.options.mutationFn as Owned | undefined)?.engine === engine) disown(cache, mutation);
  };
  return {
    mutationKey: ['supafresh', name, ...(engine.namespace ? [engine.namespace] : [])],
    // A write whose reply was lost may have been committed, so a client-wide `retry` must not reach it.
    retry: false,
    ...given,
    mutationFn: Object.assign(run, { engine } satisfies Owned),
  };
}
