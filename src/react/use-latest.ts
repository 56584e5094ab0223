import { useCallback, useInsertionEffect, useRef } from 'react';

/** A function that never changes, and calls the `callback` of the latest committed render. */
export function useLatest<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
): (...args: Args) => Result {
  const latest = useRef(callback);
  // It runs before every other kind of effect, and is silent on the server.
  useInsertionEffect(() => {
    latest.current = callback;
  });
  return useCallback((...args) => latest.current(...args), []);
}
