import { useEffect, useState } from 'react';
import { idOf, type Engine } from '../engine/engine';
import type { Source } from '../engine/reading/source';
import type { LiveState } from '../realtime/transports';
import type { HostTypes, RawResult, ReadBinding } from './binding';
import { needClient, type Scope } from './context';
import { Selection } from './use-select';

export interface LiveOptions {
  /** Follows other people's writes to the query's tables through Realtime. Needs the provider's `client`. */
  live?: boolean;
}

/** What `live: true` adds to a hook's result. */
export interface LiveResult {
  liveStatus: LiveState['status'] | undefined;
  /** Why the subscription failed. */
  liveError: Error | undefined;
}

/**
 * The host's result with some fields replaced. Hosts re-render only for the fields that a component reads, which
 * a spread would defeat by reading them all.
 */
export const overlay = <Result>(result: object, fields: object): Result =>
  // Older TanStack results have non-configurable fields, which a proxy of the result itself may not replace.
  new Proxy(fields, {
    get: (_, name) => Reflect.get(Object.hasOwn(fields, name) ? fields : result, name),
    has: (_, name) => name in fields || name in result,
    ownKeys: () => [...new Set([...Reflect.ownKeys(result), ...Reflect.ownKeys(fields)])],
    getOwnPropertyDescriptor(_, name) {
      const descriptor = Object.getOwnPropertyDescriptor(Object.hasOwn(fields, name) ? fields : result, name);
      return descriptor ? { ...descriptor, configurable: true } : undefined;
    },
  }) as Result;

/**
 * Reads a source through the host. `value` is never the last user's. A host that has a `select` option runs
 * `options.selectValue` as that, and `selection` is then its result.
 */
export function useSource<Value>(
  binding: ReadBinding<HostTypes>,
  [engine, scope]: [Engine, Scope | undefined],
  source: Source<Value> | undefined,
  options: LiveOptions | undefined,
  suspense?: boolean,
): { result: RawResult<Value>; value: Value | undefined; selection?: Selection<Value>; live: LiveResult } {
  const follow = options?.live && source ? needClient(scope, 'live: true').follow : undefined;
  const identity = follow && source ? `${idOf(source.key)}$${source.dependsOn}` : undefined;
  const [state, setState] = useState<LiveState>();
  // `identity` stands for `source`, which is new on each render.
  // oxlint-disable-next-line react/exhaustive-deps
  useEffect(() => (source ? follow?.(engine, source, setState) : undefined), [follow, engine, identity]);

  const result = binding.useRead(engine, source, options, suspense);
  const selection = result.data instanceof Selection ? (result.data as Selection<Value>) : undefined;
  const value = selection ? selection.value : result.data;
  const mayShow = engine.identity.owns(value);
  // A suspense hook promises data, so it waits until it is known whose the value is.
  if (suspense && !mayShow && engine.identity.whenKnown) throw engine.identity.whenKnown;
  return {
    result,
    value: mayShow ? value : undefined,
    selection: mayShow ? selection : undefined,
    live: follow
      ? { liveStatus: state?.status ?? 'connecting', liveError: state?.error }
      : { liveStatus: undefined, liveError: undefined },
  };
}
