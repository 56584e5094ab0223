import { useEffect, useRef } from 'react';
import type { Engine } from '../engine/engine';
import type { HostTypes, WriteBinding } from './binding';
import { useEngine } from './context';
import { overlay } from './use-source';

const IDLE_SWR = { data: undefined, error: undefined, isMutating: false };
const IDLE_TANSTACK = {
  data: undefined,
  variables: undefined,
  context: undefined,
  error: null,
  failureReason: null,
  status: 'idle',
  isIdle: true,
  isPending: false,
  isSuccess: false,
  isError: false,
};

/** The host's mutation hook around `run`. Its last result is dropped when the user changes. */
export function useWrite<Result>(
  binding: WriteBinding<HostTypes>,
  name: string,
  given: unknown,
  run: (engine: Engine, input: unknown) => Promise<unknown>,
): Result {
  const options = given as { namespace?: string } | undefined;
  const [engine] = useEngine(binding, options);
  const result = binding.useWrite(engine, name, (input) => run(engine, input), options);
  const { reset } = result;
  const { epoch } = engine;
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
  return overlay(result, 'status' in result ? IDLE_TANSTACK : IDLE_SWR);
}
