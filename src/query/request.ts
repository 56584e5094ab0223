// A builder keeps its request in private fields. This module reads them, and hides how versions differ.

import { inputError } from '../errors/error';
import { cut } from './params';
import { noteSignal } from './spent-signal';

/** A supabase-js query, by what awaiting it gives. */
export type Builder = PromiseLike<{ data: unknown; error: unknown }>;

/** What awaiting a query gives when it succeeds. */
export type ReplyOf<Query> = Extract<Awaited<Query>, { error: null; data: unknown }>;

/** A query's `data` when it succeeds. */
export type DataOf<Query> = ReplyOf<Query>['data'];

/** One row of a list query. */
export type ItemOf<Query> = DataOf<Query> extends readonly (infer Item)[] ? Item : never;

/** A successful PostgREST reply. This is what the host's cache holds. */
export interface Reply<Data = unknown> {
  data: Data;
  count: number | null;
  error: null;
  success: true;
  status: number;
  statusText: string;
}

/** Something that answers a query, such as the server cache. */
export type Via = (query: Builder) => Builder;

type HeaderBag = Headers | Record<string, string>;

interface Internals {
  url: URL;
  headers: HeaderBag;
  method?: string;
  schema?: string;
  body?: unknown;
  signal?: AbortSignal;
  fetch?: typeof fetch;
  isMaybeSingle?: boolean;
  shouldStripNulls?: boolean;
  shouldThrowOnError?: boolean;
  retryEnabled?: boolean;
}

/** A builder as it stood at one moment. Builders are mutable, so nothing else is kept of them. */
export interface Request {
  /** A private copy, which brings the client's `fetch` and so its credentials. */
  readonly builder: Internals;
  /** The URL without its query string. */
  readonly path: string;
  readonly search: string;
  readonly schema: string;
  /** A table, a view, or `rpc/<function>`. */
  readonly table: string;
  readonly method: string | undefined;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: unknown;
  readonly maybeSingle: boolean;
  readonly stripNulls: boolean;
  /** False after `.retry(false)`. */
  readonly retry: boolean;
  /** Runs the query in place of awaiting it. */
  readonly via?: Via;
}

const copy = (builder: Internals, fields?: Partial<Internals>): Internals =>
  Object.assign(Object.create(Object.getPrototypeOf(builder)), builder, fields);

/** Registered, since the server cache may come from another bundle than the prefetch that calls it. */
const CLIENT_FETCH = /* @__PURE__ */ Symbol.for('supafresh.clientFetch');

type StandIn = typeof fetch & { [CLIENT_FETCH]?: typeof fetch };

/** Marks a wrapper of a client's `fetch`. A client is known by its `fetch`, so `toRequest` takes the wrapper off. */
export const standIn = (clientFetch: typeof fetch, wrapper: typeof fetch): typeof fetch =>
  Object.assign(wrapper, { [CLIENT_FETCH]: clientFetch });

/** Whether a `fetch` sends the library's own requests. */
export const isStandIn = (given: typeof fetch): boolean => CLIENT_FETCH in given;

// Headers are a plain object in old versions of supabase-js.
const isHeaders = (headers: HeaderBag): headers is Headers => typeof headers.forEach === 'function';

/** A copy of some headers, by lower-case name. */
export function readHeaders(given: HeaderBag): Record<string, string> {
  const headers: Record<string, string> = {};
  const keep = (value: string, name: string) => {
    headers[name.toLowerCase()] = value;
  };
  if (isHeaders(given)) given.forEach(keep);
  else for (const [name, value] of Object.entries(given)) keep(value, name);
  return headers;
}

/** Takes a snapshot of a query, or of what `from()` returned. */
export function toRequest(query: unknown, via?: Via): Request {
  const builder = query as Internals | undefined;
  if (!builder?.url || !builder.headers) {
    throw inputError(
      "Expected a supabase-js query such as db.from('books').select(). Pass it without awaiting it.",
    );
  }
  const [path, search] = cut(String(builder.url), '?');
  const name = path.slice(path.lastIndexOf('/') + 1);
  const clientFetch = (builder.fetch as StandIn | undefined)?.[CLIENT_FETCH];
  noteSignal(builder);
  return {
    builder: copy(builder, clientFetch && { fetch: clientFetch }),
    path,
    search,
    schema: builder.schema ?? 'public',
    table: (path.endsWith(`/rpc/${name}`) ? 'rpc/' : '') + decodeName(name),
    method: builder.method,
    headers: readHeaders(builder.headers),
    body: builder.body,
    maybeSingle: !!builder.isMaybeSingle,
    stripNulls: !!builder.shouldStripNulls,
    retry: builder.retryEnabled !== false,
    via,
  };
}

/** Decodes a path segment, in which `URL` leaves a lone `%` as it is. */
export function decodeName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** A fresh builder for a request. It shares nothing mutable with any other. */
export const toBuilder = (
  { builder, path, search, headers, body }: Request,
  fields?: Partial<Internals>,
): unknown =>
  copy(builder, {
    url: new URL(search ? `${path}?${search}` : path),
    headers: isHeaders(builder.headers) ? new Headers(headers) : capitalized(headers),
    body,
    ...fields,
  });

/** The first letter of each word, such as the `c` and the `t` of `content-type`. */
const WORD_START = /\b[a-z]/g;

/** Old versions of supabase-js look their headers up by spellings such as `Content-Type`. */
function capitalized(headers: Request['headers']): Record<string, string> {
  const capitalize = (name: string) => name.replace(WORD_START, (letter) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [capitalize(name), value]));
}
