// What a builder holds of its caller: who they are, and how they wait. Like request.ts, this reads
// supabase-js's private fields.

import { inputError } from '../errors/error';
import type { Request } from './request';

interface RestInternals {
  readonly url?: unknown;
  readonly fetch?: typeof fetch;
}

/** Where a builder or a Storage bucket sends its requests, and with what. */
export interface Route {
  readonly path: string;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly builder: { readonly fetch?: typeof fetch };
}

interface ClientInternals extends RestInternals {
  readonly rest?: RestInternals;
  readonly supabaseUrl?: unknown;
  readonly supabaseKey?: unknown;
  _getAccessToken?(): Promise<string | null | undefined>;
}

const withHeaders = (request: Request, headers: Request['headers']): Request => ({ ...request, headers });

/** supabase-js names itself in this header, and its `fetch` adds credentials that the builder doesn't show. */
export const hidesCredentials = ({ headers }: Route) =>
  !(headers['x-client-info'] ?? 'postgrest-js').startsWith('postgrest-js');

/**
 * Whether a builder's `fetch` takes its token from `client`. In recent versions `schema()` makes a new `fetch`,
 * so identity can't tell. Its first act, before any await, is to read its client's `accessToken`, and that is
 * watched here for one synchronous call. The illegal header keeps any other `fetch` from sending.
 */
function drawsOn(client: object, request: Route): boolean {
  const before = Object.getOwnPropertyDescriptor(client, 'accessToken');
  let asked = false;
  const get = () => {
    asked = true;
    throw new Error('Not a request.');
  };
  if (!Reflect.defineProperty(client, 'accessToken', { configurable: true, get })) return false;
  const probe = async ({ fetch }: RestInternals) => fetch?.(request.path, { headers: { '': '' } });
  probe(request.builder).catch(() => {});
  if (before) Object.defineProperty(client, 'accessToken', before);
  else Reflect.deleteProperty(client, 'accessToken');
  return asked;
}

/** A function that gives `client`'s present token, if `client` made the route. */
export function tokenGetterOf(client: object | undefined, route: Route): (() => Promise<string>) | undefined {
  const owner = (client ?? {}) as ClientInternals;
  const { rest, supabaseUrl, supabaseKey } = owner;
  const getAccessToken = owner._getAccessToken?.bind(owner);
  if (!getAccessToken || typeof supabaseKey !== 'string') return undefined;

  const isSameProject = route.path.startsWith(new URL(String(supabaseUrl)).href);
  const isFromClient = rest?.fetch === route.builder.fetch || (isSameProject && drawsOn(owner, route));
  return isFromClient ? async () => (await getAccessToken()) ?? supabaseKey : undefined;
}

/**
 * The request with no user. supabase-js adds the session's token only where there is no Authorization header,
 * and PostgREST reads an empty one as the anonymous role.
 */
export const anonymous = (request: Request): Request =>
  withHeaders(request, { ...request.headers, authorization: '' });

/**
 * The request with `client`'s present credentials written into its headers, which supabase-js then leaves
 * alone. So the headers are what is sent, even if the session changes first.
 *
 * Throws if `client` did not make the request. The promise rejects if the client can't give its token.
 */
export function withCredentials(request: Request, client: object): Promise<Request> {
  const owner = client as ClientInternals;
  const { rest = owner, supabaseKey } = owner;
  const { fetch } = request.builder as RestInternals;
  // Old versions of a bare PostgrestClient leave `fetch` for the builder to choose.
  const hasSameFetch = rest.fetch ? rest.fetch === fetch : !hidesCredentials(request);
  const made =
    typeof rest.url === 'string' &&
    request.path.startsWith(new URL(`${rest.url}/`).href) &&
    (hasSameFetch || (rest !== owner && hidesCredentials(request) && drawsOn(owner, request)));
  if (!made) {
    throw inputError(
      "`scope` is not the client that made this query, so it can't tell whose rows these are. Pass that client.",
    );
  }

  if (typeof supabaseKey === 'string' && owner._getAccessToken) {
    const pin = (token?: string | null) =>
      withHeaders(request, {
        apikey: supabaseKey,
        authorization: `Bearer ${token ?? supabaseKey}`,
        ...request.headers,
      });
    return 'authorization' in request.headers ? Promise.resolve(pin()) : owner._getAccessToken().then(pin);
  }
  if (rest !== owner || hidesCredentials(request)) {
    throw inputError(
      "`scope` doesn't show its credentials. Pass the client that createClient() returned, not the result of schema().",
    );
  }
  return Promise.resolve(request);
}

/** What `abortSignal()` and `throwOnError()` set. They belong to one caller, and never to a shared read. */
export const mannersOf = ({ builder }: Request): { signal?: AbortSignal; shouldThrowOnError: boolean } => ({
  signal: builder.signal,
  shouldThrowOnError: !!builder.shouldThrowOnError,
});
