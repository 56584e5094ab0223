// The part of `supafresh/react-query` that needs no React, and so also loads in a Server Component.

export { describeError, type ErrorDescription } from '../../errors/describe';
export { SupafreshError } from '../../errors/error';
export type { ErrorKind } from '../../errors/kind';
export { isPending } from '../../maintain/pending';
export { decode, type DecodedKey } from '../../query/decode';
export { INFINITE_KEY_PREFIX, KEY_PREFIX, KEY_SEPARATOR } from '../../query/key';
export { encode } from '../../query/parser';
export {
  buildQueryOpts,
  fetchQuery,
  fetchQueryInitialData,
  prefetchCursorQuery,
  prefetchOffsetQuery,
  prefetchQuery,
} from '../../hosts/tanstack/prefetch';
