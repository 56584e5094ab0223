// The build drops the descriptions that these are given, so in the package a fault is told by its stack.

/** Throws if something that the library itself guarantees does not hold. Bad input gets an `inputError` instead. */
export function invariant(condition: unknown, expected: string): asserts condition {
  if (!condition)
    throw new Error(`supafresh has an internal fault. Expected: ${expected ?? 'see the stack'}.`);
}

/** A value that the library itself guarantees to be there. */
export function present<Value>(value: Value | null | undefined, what: string): Value {
  invariant(value !== undefined && value !== null, what);
  return value;
}
