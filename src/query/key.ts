import { inputError } from '../errors/error';
import { cut } from './params';
import { decodeName, type Request } from './request';

/**
 * A cache key. Users persist keys, so this format is fixed. No part holds a `$`, which joins the parts on SWR.
 *
 *     0  'postgrest'          5  a function's arguments, or 'null'
 *     1  'page' or 'null'     6  'count=exact', 'count=null', ...
 *     2  the schema           7  'head=true' or 'head=false'
 *     3  the table            8  the order
 *     4  the sorted query     9  the variant, present only if something else changes the answer
 */
export type Key = readonly string[];

/** The first part of every PostgREST key. */
export const KEY_PREFIX = 'postgrest';
/** The second part of a paged query's key. */
export const INFINITE_KEY_PREFIX = 'page';
/** Joins a key's parts on SWR. */
export const KEY_SEPARATOR = '$';

/** The number of parts that every key has. The variant comes after them. */
const FIXED_PARTS = 9;

/** `postgrest`, or a feature's prefix such as `supafresh-storage`. */
const ANY_KEY_PREFIX = /^(postgrest|supafresh-\w+)$/;

/** Whether a key in the host's cache is one of ours. */
export const isKey = (key: readonly unknown[]): key is Key =>
  key.length >= FIXED_PARTS &&
  ANY_KEY_PREFIX.test(String(key[0])) &&
  key.every((part) => typeof part === 'string');

/**
 * The headers that stay out of the digest: credentials, those that other parts of the key stand for, and those that
 * differ between a server and a browser (`user-agent`) or between two runs of one query (`traceparent`).
 */
const IGNORED_HEADER =
  /^(authorization|apikey|cookie|accept|prefer|(accept|content)-profile|content-type|user-agent|x-client-info|x-supabase-.*|x-request-id|trace(parent|state)|sentry-trace|baggage)$/;

/** Two 32-bit multiplicative hashes. A custom header may hold a secret, so only its digest enters a key. */
export function digest(text: string): string {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ low, 0x85ebca6b);
  }
  return (low >>> 0).toString(36) + (high >>> 0).toString(36);
}

/** A digest of the headers that a policy or function might read, or `''` if there are none. */
export function headersKey({ headers }: Request): string {
  const names = Object.keys(headers).filter((name) => !IGNORED_HEADER.test(name));
  if (names.length === 0) return '';
  const pairs = names.sort().map((name) => [name, headers[name]]);
  return digest(JSON.stringify(pairs));
}

/** Not `localeCompare`: a key must be the same on every device. */
function compareText(a: string, b: string): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

/** A replacer for `JSON.stringify`, so that `{ a, b }` and `{ b, a }` give the same text. */
function toCanonicalJson(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (!value || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => compareText(a, b)));
}

/** JSON with sorted object keys, escaped for use as a key part. */
export const jsonKey = (value: unknown): string => encodeURIComponent(JSON.stringify(value, toCanonicalJson));

/** Escapes the separator, and the percent sign so that the escape can be undone. */
const escapePart = (text: string) => text.replace(/[%$]/g, encodeURIComponent);

/** What else changes a query's answer, such as `single()` or a namespace. Falsy values are left out of the key. */
export type Variant = Readonly<Record<string, string | number | boolean | undefined>>;

function withVariant(parts: string[], variant: Variant): Key {
  const pairs: string[] = [];
  for (const name in variant) {
    const value = variant[name];
    if (value) pairs.push(`${name}=${encodeURIComponent(value)}`);
  }
  if (pairs.length > 0) parts.push(pairs.sort().join('&'));
  return parts;
}

/** One value of a key's variant. */
export function variantOf(key: Key, name: string): string | undefined {
  const prefix = `${name}=`;
  const pair = key[FIXED_PARTS]?.split('&').find((candidate) => candidate.startsWith(prefix));
  return pair ? decodeName(pair.slice(prefix.length)) : undefined;
}

/** Splits `year.desc.nullslast` into `year`, `desc` and `last`. It matches any text. */
const ORDER_TERM = /^(.*?)(?:\.(asc|desc))?(?:\.nulls(first|last))?$/s;

/** Writes out an order's defaults: `comments.order=id.desc` gives `comments.id:desc.nullsFirst`. */
function orderKey(paramName: string, terms: string): string {
  const embedPrefix = paramName.slice(0, -'order'.length);
  return decodeName(terms)
    .split(',')
    .map((term) => {
      const [, column, direction = 'asc', nulls] = ORDER_TERM.exec(term) ?? [];
      const nullsFirst = nulls ? nulls === 'first' : direction === 'desc';
      return escapePart(`${embedPrefix}${column}:${direction}.nulls${nullsFirst ? 'First' : 'Last'}`);
    })
    .join('|');
}

function checkIsRead({ method, table }: Request): void {
  if (!method) throw inputError(`The query on "${table}" has no select(). Add one.`);
  // A function is called with POST even if it only reads.
  if (method === 'GET' || method === 'HEAD' || table.startsWith('rpc/')) return;
  throw inputError(`A ${method} request writes, so it can't be cached. Use a mutation hook.`);
}

/** Sorted so that `.eq('a', 1).eq('b', 2)` and `.eq('b', 2).eq('a', 1)` share a key. They stay percent-encoded. */
function sortedParams(search: string): [name: string, value: string][] {
  return search
    .replace(/\$/g, '%24')
    .split('&')
    .filter(Boolean)
    .map((pair) => cut(pair, '='))
    .sort((a, b) => compareText(a[0], b[0]) || compareText(a[1], b[1]));
}

/** An `Accept` header that asks for the usual JSON array, or none at all. */
const ACCEPTS_JSON_ARRAY = /^(application\/(json|vnd\.pgrst\.array\+json.*))?$/;

/** The key of a PostgREST read. */
export function keyOf(request: Request, variant?: Variant, paged?: boolean): Key {
  checkIsRead(request);
  const { method, schema, table, headers, body } = request;
  const params = sortedParams(request.search);
  const orders = params.filter(([name]) => name === 'order' || name.endsWith('.order'));
  const preferences = headers.prefer?.split(/, */) ?? [];
  const count = preferences.find((item) => item.startsWith('count='));
  const parts = [
    KEY_PREFIX,
    paged ? INFINITE_KEY_PREFIX : 'null',
    escapePart(schema),
    escapePart(table),
    params.map((param) => param.join('=')).join('&'),
    body === undefined ? 'null' : jsonKey(body),
    escapePart(count ?? 'count=null'),
    `head=${method === 'HEAD'}`,
    orders.map(([name, terms]) => orderKey(name, terms)).join('|'),
  ];

  const accept = headers.accept ?? '';
  const acceptsObject = accept.startsWith('application/vnd.pgrst.object+json');
  const acceptsJson = acceptsObject || ACCEPTS_JSON_ARRAY.test(accept);
  let row: string | undefined;
  if (request.maybeSingle) row = 'maybeSingle';
  else if (acceptsObject) row = 'single';
  return withVariant(parts, {
    row,
    accept: acceptsJson ? undefined : accept,
    stripNulls: request.stripNulls || accept.includes('nulls=stripped'),
    prefer: preferences.filter((item) => item !== count && item !== 'return=representation').join(),
    range: headers.range,
    headers: headersKey(request),
    ...variant,
  });
}

/**
 * The key of something that is not a PostgREST read, such as a Storage listing. It has as many parts as a PostgREST
 * key: `parts` (at most eight) follow the prefix, and are escaped and padded here.
 */
export function featureKey(feature: string, parts: readonly string[], namespace?: string): Key {
  const padded = Array.from({ length: FIXED_PARTS - 1 }, (_, index) => escapePart(parts[index] ?? ''));
  return withVariant([`supafresh-${feature}`, ...padded], { namespace });
}
