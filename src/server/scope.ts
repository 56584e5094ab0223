import { inputError } from '../errors/error';
import { anonymous, withCredentials } from '../query/credentials';
import type { Key } from '../query/key';
import type { Request } from '../query/request';
import type { Dependency } from './table-index';

/**
 * Who may share a cached result: the client that made the query, for callers with the very same credentials;
 * or `'public'`, for everyone, in which case the query is sent with no user.
 */
export type Scope = 'public' | { from(relation: never): unknown };

/** The request with its scope's credentials in its headers. A bad scope throws; a failing client rejects. */
export function scoped(request: Request, scope: Scope | undefined): Promise<Request> {
  if (scope === 'public') return Promise.resolve(anonymous(request));
  if (scope && typeof scope === 'object') return withCredentials(request, scope);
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
