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

// Every other header may decide what a policy lets through, so it is part of the key.
const INCIDENTAL_HEADER =
  /^((accept|content)-profile|content-type|user-agent|x-client-info|x-supabase-client-.*|x-request-id|trace(parent|state)|sentry-trace|baggage)$/;

/** A SHA-256 of the project, the query and the credentials, none of which can be read back from it. */
export async function entryKeyOf(
  { path, method, headers }: Request,
  key: Key,
  dependencies: readonly Dependency[],
): Promise<string> {
  const names = Object.keys(headers).filter((name) => !INCIDENTAL_HEADER.test(name));
  const sent = names.sort().map((name) => [name, headers[name]]);
  // A profile header that was set by hand picks the schema of a client that names none.
  const profile = headers['accept-profile'] ?? headers['content-profile'] ?? key[2];
  const text = JSON.stringify([path, method, profile, key, sent, dependencies]);
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** When PostgREST stops taking the request's token. The claim is unverified, so it may only shorten a life. */
export function expiryOf({ headers }: Request): number {
  try {
    const payload = headers.authorization?.split('.')[1] ?? '';
    const { exp } = JSON.parse(atob(payload.replace(/-/g, '+').replace(/_/g, '/'))) as { exp?: unknown };
    return typeof exp === 'number' ? exp * 1000 : Infinity;
  } catch {
    return Infinity;
  }
}
