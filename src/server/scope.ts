import { inputError } from '../errors/error';
import { anonymous, hidesCredentials, withCredentials } from '../query/credentials';
import type { Key } from '../query/key';
import type { Request } from '../query/request';
import { claimsOf } from '../query/token';
import { hiddenApiKeyOf } from '../query/token-source';
import type { Dependency } from './table-index';

/**
 * Who may share a cached result: the client that made the query, for callers with the very same credentials;
 * or `'public'`, for everyone with the same API key, in which case the query is sent with no user.
 */
export type Scope = 'public' | { from(relation: never): unknown };

/** A request as it is to be sent. */
export interface Scoped {
  readonly request: Request;
  /** False if its credentials could not be found out. Then the request must not meet the cache. */
  readonly isCacheable: boolean;
  /** The request as release 0.1.0 hashed it, where that differs: it left the API key out of a public entry's key. */
  readonly asReleased?: Request;
}

const isSecretKey = (apiKey: string) =>
  apiKey.startsWith('sb_secret_') ||
  ['service_role', 'supabase_admin'].includes(String(claimsOf(apiKey).role));

/** A gateway may fill an empty `Authorization` from the API key, so the key can decide which rows are read. */
async function publicScope(given: Request): Promise<Scoped> {
  const request = anonymous(given);
  const isKeyHidden = !('apikey' in given.headers) && hidesCredentials(given);
  const apikey = isKeyHidden ? await hiddenApiKeyOf(given) : given.headers.apikey;
  if (apikey !== undefined && isSecretKey(apikey)) {
    throw inputError(
      "`scope: 'public'` can't be used with a secret or service role key, since a gateway may read as that key and bypass row security. " +
        'Make the query with the publishable or anon key, or pass the client as the scope.',
    );
  }
  if (!isKeyHidden) return { request, isCacheable: true };
  if (apikey === undefined) return { request, isCacheable: false };
  return {
    request: { ...request, headers: { ...request.headers, apikey } },
    isCacheable: true,
    asReleased: request,
  };
}

/** The request with its scope's credentials in its headers. Rejects if the scope can't be used for it. */
export async function scoped(given: Request, scope: Scope | undefined): Promise<Scoped> {
  if (scope === 'public') return publicScope(given);
  if (scope && typeof scope === 'object') {
    return withCredentials(given, scope).then(
      (request) => ({ request, isCacheable: true }),
      () => ({ request: given, isCacheable: false }),
    );
  }
  throw inputError(
    "`scope` is required. A query doesn't show who sends it, so without a scope one user could be served another's rows. " +
      "Pass { scope: db }, the client that made the query, or { scope: 'public' } to read as no user and share the result.",
  );
}

/** The headers that stay out of the key. A row security policy may read any other, so those are all part of it. */
const INCIDENTAL_HEADER =
  /^((accept|content)-profile|content-type|user-agent|x-client-info|x-supabase-client-.*|x-request-id|trace(parent|state)|sentry-trace|baggage)$/;

/** A SHA-256 of the project, the query and the credentials, none of which can be read back from it. */
export async function entryKeyOf(
  { path, method, headers }: Request,
  key: Key,
  dependencies: readonly Dependency[],
): Promise<string> {
  const names = Object.keys(headers).filter((name) => !INCIDENTAL_HEADER.test(name));
  const keyedHeaders = names.sort().map((name) => [name, headers[name]]);
  // If the client names no schema, a profile header that the app has set decides which one is read.
  const [, , schema] = key;
  const profile = headers['accept-profile'] ?? headers['content-profile'] ?? schema;
  const text = JSON.stringify([path, method, profile, key, keyedHeaders, dependencies]);
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** When the request's token expires. The token is not verified here, so use this only to shorten an entry's life. */
export function expiryOf({ headers }: Request): number {
  try {
    const payload = headers.authorization?.split('.')[1] ?? '';
    // A JWT is in base64url, and `atob` reads only base64.
    const base64 = payload.replace(/-/g, '+').replace(/_/g, '/');
    const { exp } = JSON.parse(atob(base64)) as { exp?: unknown };
    return typeof exp === 'number' ? exp * 1000 : Infinity;
  } catch {
    return Infinity;
  }
}
