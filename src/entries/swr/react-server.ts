// The part of `supafresh/swr` that needs no React, and so also loads in a Server Component.

export { describeError, type ErrorDescription } from '../../errors/describe';
export { SupafreshError } from '../../errors/error';
export type { ErrorKind } from '../../errors/kind';
export { isPending } from '../../maintain/pending';
export { decode, type DecodedKey } from '../../query/decode';
export { INFINITE_KEY_PREFIX, KEY_PREFIX, KEY_SEPARATOR } from '../../query/key';
export { encodeString as encode } from '../../query/parser';
export {
  fetchCursorPaginationFallbackData,
  fetchOffsetPaginationFallbackData,
  fetchOffsetPaginationHasMoreFallbackData,
  fetchQueryFallbackData,
} from '../../hosts/swr/fallback';
