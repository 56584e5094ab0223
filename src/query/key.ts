import { inputError } from '../errors/error';
import { cut } from './params';
import { decodeName, type Request } from './request';

/**
 * A cache key: prefix, `page` or `null`, schema, table, query, body, count, head, order, and a tenth part when
 * anything else changes the answer. No part holds a `$`. Users persist keys, so this format is fixed.
 */
export type Key = readonly string[];

/** The first part of every PostgREST key. */
export const KEY_PREFIX = 'postgrest';
/** The second part of a paged query's key. */
export const INFINITE_KEY_PREFIX = 'page';
/** Joins a key's parts on SWR. */
export const KEY_SEPARATOR = '$';

/** Whether a host's key is one of ours. Storage, GraphQL and Auth use prefixes of their own. */
export const isKey = (key: readonly unknown[]): key is Key =>
  key.length > 8 &&
  /^(postgrest|supafresh-\w+)$/.test(String(key[0])) &&
  key.every((part) => typeof part === 'string');

// Credentials, and headers that differ between a server and a browser or between two runs of one query.
const IGNORED_HEADER =
  /^(authorization|apikey|cookie|accept|prefer|(accept|content)-profile|content-type|user-agent|x-client-info|x-supabase-.*|x-request-id|trace(parent|state)|sentry-trace|baggage)$/;

/** Two 32-bit multiplicative hashes. A custom header may hold a secret, so only its digest enters a key. */
function digest(text: string): string {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ low, 0x85ebca6b);
  }
  return (low >>> 0).toString(36) + (high >>> 0).toString(36);
}

/** A digest of the headers that a policy or function might read, or `''`. */
export function headersKey({ headers }: Request): string {
  const names = Object.keys(headers).filter((name) => !IGNORED_HEADER.test(name));
  return names.length ? digest(JSON.stringify(names.sort().map((name) => [name, headers[name]]))) : '';
}

const byText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

/** JSON with sorted object keys, escaped for use as a key part. */
export const jsonKey = (value: unknown): string =>
  encodeURIComponent(
    JSON.stringify(value, (_, item: unknown) =>
      typeof item === 'bigint'
        ? String(item)
        : item && typeof item === 'object' && !Array.isArray(item)
          ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => byText(a, b)))
          : item,
    ),
  );

const escape = (name: string) => name.replace(/[%$]/g, encodeURIComponent);

/** The tenth part's `name=value` pairs. Empty values are left out. */
export type Variant = Readonly<Record<string, string | number | boolean | undefined>>;

function withVariant(parts: string[], variant: Variant): Key {
  const pairs: string[] = [];
  for (const name in variant) {
    if (variant[name]) pairs.push(`${name}=${encodeURIComponent(variant[name])}`);
  }
  if (pairs.length) parts.push(pairs.sort().join('&'));
  return parts;
}

/** One value of a key's tenth part. */
export function variantOf(key: Key, name: string): string | undefined {
  const pair = key[9]?.split('&').find((candidate) => candidate.startsWith(`${name}=`));
  return pair && decodeName(pair.slice(name.length + 1));
}

/** `order=a.desc` as `a:desc.nullsFirst`, so that the order can be read off a key. */
const orderKey = (name: string, terms: string) =>
  decodeName(terms)
    .split(',')
    .map((term) => {
      const [, column, direction = 'asc', nulls] = /^(.*?)(?:\.(asc|desc))?(?:\.nulls(first|last))?$/s.exec(
        term,
      )!;
      const first = nulls ? nulls === 'first' : direction === 'desc';
      return escape(`${name.slice(0, -5)}${column}:${direction}.nulls${first ? 'First' : 'Last'}`);
    })
    .join('|');

/** The key of a PostgREST read. */
export function keyOf(request: Request, variant?: Variant, paged?: boolean): Key {
  const { method, table, headers, body } = request;
  if (method !== 'GET' && method !== 'HEAD' && !(method && table.startsWith('rpc/'))) {
    throw inputError(
      method
        ? `A ${method} request writes, so it can't be cached. Use a mutation hook.`
        : `The query on "${table}" has no select(). Add one.`,
    );
  }
  const pairs = request.search
    .replace(/\$/g, '%24')
    .split('&')
    .filter(Boolean)
    .map((pair) => cut(pair, '='))
    .sort((a, b) => byText(a[0], b[0]) || byText(a[1], b[1]));
  const prefer = headers.prefer?.split(/, */) ?? [];
  const count = prefer.find((item) => item.startsWith('count='));
  const single = headers.accept?.startsWith('application/vnd.pgrst.object+json');
  const plain = single || /^(application\/(json|vnd\.pgrst\.array\+json.*))?$/.test(headers.accept ?? '');
  return withVariant(
    [
      KEY_PREFIX,
      paged ? INFINITE_KEY_PREFIX : 'null',
      escape(request.schema),
      escape(table),
      pairs.map((pair) => pair.join('=')).join('&'),
      body === undefined ? 'null' : jsonKey(body),
      escape(count ?? 'count=null'),
      `head=${method === 'HEAD'}`,
      pairs
        .filter(([name]) => name === 'order' || name.endsWith('.order'))
        .map(([name, terms]) => orderKey(name, terms))
        .join('|'),
    ],
    {
      row: request.maybeSingle ? 'maybeSingle' : single && 'single',
      accept: !plain && headers.accept,
      stripNulls: request.stripNulls || headers.accept?.includes('nulls=stripped'),
      prefer: prefer.filter((item) => item !== count && item !== 'return=representation').join(),
      range: headers.range,
      headers: headersKey(request),
      ...variant,
    },
  );
}

/**
 * The key of something that is not a PostgREST read, in the same nine or ten parts.
 * `parts` (at most eight) follow the prefix, and are escaped here.
 */
export const featureKey = (feature: string, parts: readonly string[], namespace?: string): Key =>
  withVariant([`supafresh-${feature}`, ...Array.from({ length: 8 }, (_, i) => escape(parts[i] ?? ''))], {
    namespace,
  });
