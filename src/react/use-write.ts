import { useEffect, useRef } from 'react';
import type { Engine } from '../engine/engine';
import type { WriteCall } from '../writes/calls/call';
import type { HostTypes, WriteBinding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';
import { overlay } from './use-source';

/** The host's mutation hook around `start`. Its last result is dropped when the user changes. */
export function useWrite<Result>(
  binding: WriteBinding<HostTypes>,
  name: string,
  given: unknown,
  start: (engine: Engine, input: unknown) => WriteCall,
): Result {
  const options = given as { namespace?: string } | undefined;
  const [engine] = useEngine(binding, options);
  // TanStack takes new options in an effect, which a child's effect runs ahead of.
  const startLatest = useLatest((input: unknown) => start(engine, input));
  const result = binding.useWrite(engine, name, startLatest, options);
  const { reset } = result;
  const { epoch } = engine.identity;
  const seen = useRef(epoch);
  // The effect below changes it only along with a reset, which renders again.
  // oxlint-disable-next-line react/refs
  const isStale = seen.current !== epoch;
  useEffect(() => {
    if (seen.current !== epoch) reset();
    seen.current = epoch;
  }, [epoch, reset]);
  if (!isStale) return result as Result;
  // This render comes before the reset.
  return overlay(result, binding.idleResult);
}
