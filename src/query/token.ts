// What an access token says of its bearer. The server checks the signature; here the claims only tell users apart.

export type Claims = Readonly<Record<string, unknown>>;

/**
 * Claims that say nothing of who is asking, or with what rights. A refresh or a new sign-in renews them, and users
 * may edit their own `user_metadata`, so no policy can rest on it.
 */
const PASSING_CLAIMS = [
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

/** A JWT's claims. An API key that is not a JWT has none. */
export function claimsOf(token: string): Claims {
  const [, payload = ''] = token.split('.');
  try {
    return Object(JSON.parse(atob(payload.replace(/-/g, '+').replace(/_/g, '/')))) as Claims;
  } catch {
    return {};
  }
}

/** The user's id, or `null` for nobody. */
export const subjectOf = (claims: Claims): string | null => (claims.sub == null ? null : String(claims.sub));

/** Equal for two tokens that give the same user the same rights. */
export function rightsOf(claims: Claims): string {
  const names = Object.keys(claims).filter((name) => !PASSING_CLAIMS.includes(name));
  return JSON.stringify(names.sort().map((name) => [name, claims[name]]));
}

export const hasExpired = ({ exp }: Claims): boolean => typeof exp === 'number' && exp * 1000 <= Date.now();
