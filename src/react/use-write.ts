import { useEffect, useRef } from 'react';
import type { Engine } from '../engine/engine';
import type { HostTypes, WriteBinding } from './binding';
import { useEngine } from './context';
import { overlay } from './use-source';

/** The host's mutation hook around `run`. Its last result is dropped when the user changes. */
export function useWrite<Result>(
  binding: WriteBinding<HostTypes>,
  name: string,
  given: unknown,
  run: (engine: Engine, input: unknown) => Promise<unknown>,
): Result {
  const options = given as { namespace?: string } | undefined;
  const [engine] = useEngine(binding, options);
  const result = binding.useWrite(name, (input) => run(engine, input), options);
  const { reset } = result;
  const { epoch } = engine;
  const seen = useRef(epoch);
  const isStale = seen.current !== epoch;
  useEffect(() => {
    if (seen.current !== epoch) reset();
    seen.current = epoch;
  }, [epoch, reset]);
  return isStale ? overlay(result, { data: undefined, variables: undefined }) : (result as Result);
}
