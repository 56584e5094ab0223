/** Bundlers replace `process.env.NODE_ENV`. Where nothing does, as on a bare page, it counts as production. */
export function isDevelopment(): boolean {
  try {
    return process.env.NODE_ENV !== 'production';
  } catch {
    return false;
  }
}

/**
 * Reports an error in the library's own cache work. The caller goes on with a refetch, so production says nothing.
 * The test suite fails on any such report.
 */
export function reportFault(error: unknown): void {
  if (isDevelopment())
    console.error('supafresh hit an internal fault, and refetches instead. Please report it.', error);
}

/** As TanStack Query tells it. React Native has a `window`, and old versions of Deno do too. */
export const isServer = (): boolean => typeof window === 'undefined' || 'Deno' in globalThis;
