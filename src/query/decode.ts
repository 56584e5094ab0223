import { INFINITE_KEY_PREFIX, isKey, KEY_PREFIX, KEY_SEPARATOR, variantOf, type Key } from './key';
import { decodeName } from './request';

/** The parts of a query that can be read back from its key. */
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

function numberParam(search: string, name: string): number | undefined {
  const prefix = `${name}=`;
  const pair = search.split('&').find((candidate) => candidate.startsWith(prefix));
  return pair ? Number(pair.slice(prefix.length)) : undefined;
}

/** Reads the parts of a PostgREST key. */
export function decodeParts(key: Key): Omit<DecodedKey, 'key'> {
  const [, kind, schema = '', table = '', queryKey = '', body, count = '', head, order] = key;
  return {
    schema: decodeName(schema),
    table: decodeName(table),
    queryKey,
    bodyKey: body === 'null' ? undefined : body,
    orderByKey: order || undefined,
    count: count === 'count=null' ? null : count.slice('count='.length),
    isHead: head === 'head=true',
    isInfinite: kind === INFINITE_KEY_PREFIX,
    limit: numberParam(queryKey, 'limit'),
    offset: numberParam(queryKey, 'offset'),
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
  if (!Array.isArray(parts) || !isKey(parts) || parts[0] !== KEY_PREFIX) return null;
  return { key, ...decodeParts(parts) };
}
