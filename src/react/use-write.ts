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
  const latestCall = useRef<WriteCall | undefined>(undefined);
  // TanStack takes new options in an effect, which a child's effect runs ahead of.
  const startLatest = useLatest((input: unknown) => {
    latestCall.current = start(engine, input);
    return latestCall.current;
  });
  const result = binding.useWrite(engine, name, startLatest, options);
  const { reset } = result;
  // The next user may have made a call before this render, and its result must stay.
  const isLastUsers = () => !!latestCall.current && !latestCall.current.isCurrentUsers();
  useEffect(() => {
    const call = latestCall.current;
    if (!call || !isLastUsers()) return;
    void call.standing().then((standing) => {
      if (standing === 'current' || latestCall.current !== call) return;
      latestCall.current = undefined;
      reset();
    });
  });
  // The ref changes only along with a call or a reset, and both render again.
  // oxlint-disable-next-line react/refs
  const isStale = isLastUsers();
  if (!isStale) return result as Result;
  // This render comes before the reset.
  return overlay(result, binding.idleResult);
}
