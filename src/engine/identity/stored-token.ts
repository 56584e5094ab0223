// supabase-js tells who is signed in only after an `await`, and the first render can't wait for that. So the stored
// session is read as supabase-js itself would read it. It is unverified, and only says whose cached rows may show.

import { cut } from '../../query/params';
import { readHeaders } from '../../query/request';
import { fromBase64Url } from '../../query/token';

interface ClientInternals {
  readonly accessToken?: unknown;
  readonly headers?: Headers | Record<string, string>;
  readonly auth?: { readonly storageKey?: string; readonly storage?: { getItem(key: string): unknown } };
}

/** The token of a client that was made with an `Authorization` header. It is sent whoever signs in. */
export function fixedToken(client: object): string | undefined {
  const { headers = {} } = client as ClientInternals;
  return readHeaders(headers).authorization?.replace(/^Bearer /i, '');
}

function tokenIn(session: unknown): string | undefined {
  try {
    const token = (JSON.parse(session as string) as { access_token?: unknown }).access_token;
    return typeof token === 'string' ? token : undefined;
  } catch {
    return undefined;
  }
}

/** The session that `@supabase/ssr` keeps in one cookie, or in several named `key.0`, `key.1` and so on. */
function sessionInCookies(key: string): string | undefined {
  const cookies = new Map((globalThis.document?.cookie ?? '').split('; ').map((cookie) => cut(cookie, '=')));
  let value = cookies.get(key) ?? '';
  for (let i = 0; cookies.has(`${key}.${i}`); i++) value += cookies.get(`${key}.${i}`);
  return value.startsWith('base64-')
    ? fromBase64Url(value.slice('base64-'.length))
    : decodeURIComponent(value);
}

interface StoredToken {
  /** Whether `now` tells who is signed in. Some storages answer only later. */
  readonly isKnown: boolean;
  readonly now?: string;
  readonly later: Promise<string | undefined>;
}

/** The stored session's token: at once where the storage allows it, and in any case as a promise. */
export function storedToken(client: object): StoredToken {
  const { accessToken, auth } = client as ClientInternals;
  const unknown = { isKnown: false, later: Promise.resolve(undefined) };
  // With `accessToken`, any use of `auth` throws.
  if (accessToken) return unknown;
  try {
    const { storage, storageKey = '' } = auth ?? {};
    const session = storage?.getItem(storageKey);
    const later = Promise.resolve(session).then(tokenIn, () => undefined);
    if (!(session instanceof Promise)) return { isKnown: true, now: tokenIn(session), later };
    const now = tokenIn(sessionInCookies(storageKey));
    return { isKnown: now !== undefined, now, later };
  } catch {
    return unknown;
  }
}
