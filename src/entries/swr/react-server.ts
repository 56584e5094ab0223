// The part of `supafresh/swr` that needs no React, and so also loads in a Server Component.

import type { FetchWithKey } from '../../hosts/fetch-with-key';
import { fetchQueryFallbackData as fetchFallbackData } from '../../hosts/swr/fallback';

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
} from '../../hosts/swr/fallback';

/**
 * Runs a query, and resolves to its key and the value for `fallback` or `fallbackData`. Throws if it fails.
 *
 * @example
 * const [key, data] = await fetchQueryFallbackData(db.from('books').select('id,title'));
 * return <SWRConfig value={{ fallback: { [key]: data } }}>{children}</SWRConfig>;
 */
export const fetchQueryFallbackData: FetchWithKey<string> = fetchFallbackData;
