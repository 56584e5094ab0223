/** One cached query, as its host exposes it. This and `Engine.batch` are all that a host provides. */
export interface Slot {
  /** The cached value, or `undefined`. */
  get(): unknown;
  /** The error of the last read, if it failed. */
  failure(): unknown;
  /** Replaces the value. The query's age, staleness and error stay, and so does a read in flight. */
  set(value: unknown): void;
  /** Has its components render before the next paint. Only a host that would wait for a timer needs it. */
  renderNow?(): void;
  isFetching(): boolean;
  isWatched(): boolean;
  /** Marks it stale, with no request. */
  expire(): void;
  /** Marks it stale and, if it is watched, starts a read before returning or as soon as the host can. */
  refetch(): void;
  /** Takes the value out, as if it had never come. The returned function puts it back, unless another has come. */
  withhold(): () => void;
  /** Drops the value and any reply in flight, and reads again if it is watched. */
  clear(): void;
}
