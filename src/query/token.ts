// What an access token says of its bearer. The server checks the signature; here the claims only tell users apart.

export type Claims = Readonly<Record<string, unknown>>;

/**
 * Claims that say nothing of who is asking, or with what rights. A refresh or a new sign-in renews them, and users
 * may edit their own `user_metadata`, so no policy can rest on it.
 */
const PASSING_CLAIMS = [
  'nonce',
  'at_hash',
  'uti',
  'aio',
  'rh',
  'origin_jti',
  'event_id',
  'exp',
  'iat',
  'nbf',
  'jti',
  'fva',
  'session_id',
  'sid',
  'auth_time',
  'amr',
  'user_metadata',
];

export const fromBase64Url = (text: string): string => atob(text.replace(/-/g, '+').replace(/_/g, '/'));

/** A JWT's claims. An API key that is not a JWT has none. */
export function claimsOf(token: string): Claims {
  const [, payload = ''] = token.split('.');
  try {
    return Object(JSON.parse(fromBase64Url(payload))) as Claims;
  } catch {
    return {};
  }
}

/** Who a token stands for: its subject, or else its role. The anonymous role is nobody, `null`. */
export function userOf({ sub, role }: Claims): string | null {
  if (sub != null) return String(sub);
  return role == null || role === 'anon' ? null : `role ${role}`;
}

/** Equal for two tokens that give the same user the same rights. */
export function rightsOf(claims: Claims): string {
  const names = Object.keys(claims).filter((name) => !PASSING_CLAIMS.includes(name));
  return JSON.stringify(names.sort().map((name) => [name, claims[name]]));
}

export const hasExpired = ({ exp }: Claims): boolean => typeof exp === 'number' && exp * 1000 <= Date.now();
