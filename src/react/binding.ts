// Hooks are written once, against these. Each host supplies one of each, and its own types through `HostTypes`.

import type { Engine } from '../engine/engine';
import type { Source } from '../engine/reading/source';
import type { WriteCall } from '../writes/calls/call';

/**
 * A host's option and result types. The first three members are parameters: the others refer to them through
 * `this`, and the aliases below fill them in.
 */
export interface HostTypes {
  /** What the cache holds. */
  readonly value: unknown;
  /** What the hook gives as `data`. */
  readonly data: unknown;
  /** What a mutation takes. */
  readonly input: unknown;
  readonly readOptions: unknown;
  readonly readResult: unknown;
  readonly suspenseOptions: unknown;
  readonly suspenseResult: unknown;
  readonly writeOptions: unknown;
  readonly writeResult: unknown;
}

export type HostReadOptions<Host extends HostTypes, Value> = (Host & { value: Value })['readOptions'];
export type HostReadResult<Host extends HostTypes, Value, Data> = (Host & {
  value: Value;
  data: Data;
})['readResult'];
export type HostSuspenseOptions<Host extends HostTypes, Value> = (Host & { value: Value })['suspenseOptions'];
export type HostSuspenseResult<Host extends HostTypes, Value, Data> = (Host & {
  value: Value;
  data: Data;
})['suspenseResult'];
export type HostWriteOptions<Host extends HostTypes, Input, Data> = (Host & {
  input: Input;
  data: Data;
})['writeOptions'];
export type HostWriteResult<Host extends HostTypes, Input, Data> = (Host & {
  input: Input;
  data: Data;
})['writeResult'];

/** The fields that both hosts' read results have. `data` is the cached value. */
export interface RawResult<Value> {
  readonly data: Value | undefined;
  readonly error: unknown;
}

export interface Binding {
  /** The engine of the nearest host cache, if there is one. */
  useEngine(namespace: string | undefined): Engine | undefined;
}

export interface ReadBinding<Host extends HostTypes> extends Binding {
  /** Carries the types only. */
  readonly types?: Host;
  /** The host's own query hook. With no source it is idle. */
  useRead<Value>(
    engine: Engine,
    source: Source<Value> | undefined,
    options: object | undefined,
    suspense?: boolean,
  ): RawResult<Value>;
}

export interface WriteBinding<Host extends HostTypes> extends Binding {
  readonly types?: Host;
  /** The fields of the hook's result before its first call. */
  readonly idleResult: object;
  /**
   * The host's own mutation hook. `name` tells it apart in the host's tools. `start` must be called synchronously
   * with each call, and each call settles on its own.
   */
  useWrite(
    engine: Engine,
    name: string,
    start: (input: unknown) => WriteCall,
    options: object | undefined,
  ): { reset(): void };
}
