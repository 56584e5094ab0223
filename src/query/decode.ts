import { INFINITE_KEY_PREFIX, isKey, KEY_PREFIX, KEY_SEPARATOR, variantOf, type Key } from './key';
import { decodeName } from './request';

/** What a key says of its query. */
export interface DecodedKey<HostKey = string | readonly string[]> {
  key: HostKey;
  schema: string;
  table: string;
  queryKey: string;
  bodyKey: string | undefined;
  orderByKey: string | undefined;
  count: string | null;
  isHead: boolean;
  /** It belongs to a paging hook. */
  isInfinite: boolean;
  limit: number | undefined;
  offset: number | undefined;
  namespace: string | undefined;
}

/** Reads the parts of a PostgREST key. */
export function decodeParts(key: Key): Omit<DecodedKey, 'key'> {
  const [, kind, schema = '', table = '', queryKey = '', body, count = '', head, order] = key;
  const number = (name: string) => {
    const digits = queryKey.split('&').find((pair) => pair.startsWith(`${name}=`));
    return digits ? Number(digits.slice(name.length + 1)) : undefined;
  };
  return {
    schema: decodeName(schema),
    table: decodeName(table),
    queryKey,
    bodyKey: body === 'null' ? undefined : body,
    orderByKey: order || undefined,
    count: count === 'count=null' ? null : count.slice('count='.length),
    isHead: head === 'head=true',
    isInfinite: kind === INFINITE_KEY_PREFIX,
    limit: number('limit'),
    offset: number('offset'),
    namespace: variantOf(key, 'namespace'),
  };
}

/**
 * Reads a key of either host. Gives `null` for one that is not a PostgREST query's.
 *
 * @example
 * mutate((key) => decode(key)?.table === 'tickets');
 */
export function decode<HostKey>(key: HostKey): DecodedKey<HostKey> | null {
  const parts: unknown = typeof key === 'string' ? key.split(KEY_SEPARATOR) : key;
  return Array.isArray(parts) && isKey(parts) && parts[0] === KEY_PREFIX
    ? { key, ...decodeParts(parts) }
    : null;
}
