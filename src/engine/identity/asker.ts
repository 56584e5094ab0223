import { digest } from '../../query/key';
import { cut } from '../../query/params';
import { claimsOf, rightsOf, userOf } from '../../query/token';

/** Who is asking, as their token says. */
export interface Asker {
  /** The token's subject. For a key with none it is the role, or `null` for the anonymous role. */
  readonly user: string | null;
  /** What a cached value carries: a digest of the user, a dot, and a digest of their other claims. */
  readonly owner: string;
}

/** The owner of what was read with no user. Anyone may read the same. */
export const NOBODY = 'nobody';

export function askerOf(token: string | null | undefined): Asker {
  const claims = claimsOf(token ?? '');
  const user = userOf(claims);
  return { user, owner: user === null ? NOBODY : `${digest(user)}.${digest(rightsOf(claims))}` };
}

/** The part of an owner that names the user. */
export const userPart = (owner: string): string => cut(owner, '.')[0];
