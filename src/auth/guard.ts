import { SupafreshError } from '../errors/error';

const SIGNED_OUT = 'SUPAFRESH_SIGNED_OUT';

/** The part of a supabase-js or `@supabase/ssr` client that `requireUser` uses. */
export interface UserClient<User> {
  readonly auth: { getUser(): PromiseLike<{ data: { user: User | null }; error: unknown }> };
}

interface AuthFailure {
  readonly name?: string;
  readonly message?: string;
  readonly code?: string;
  readonly status?: number;
}

/**
 * The client's user, as the Auth server confirms it. Rejects when there is none, and also when the server
 * can't be asked: `isSignedOut` tells the two apart.
 *
 * @example
 * const user = await requireUser(createServerClient(url, key, { cookies }));
 */
export async function requireUser<User>(client: UserClient<User>): Promise<User> {
  let cause: unknown;
  try {
    const { data, error } = await client.auth.getUser();
    if (data.user && !error) return data.user;
    cause = error;
  } catch (thrown) {
    // A client made with `throwOnError` throws its error instead of returning it.
    cause = thrown;
  }

  if (!cause || meansSignedOut(cause)) {
    const message = 'Nobody is signed in, or the session is no longer valid. Sign in and try again.';
    throw new SupafreshError({ message, code: SIGNED_OUT, status: 401 }, { cause });
  }
  const { message = String(cause), code, status } = cause as AuthFailure;
  throw new SupafreshError(
    {
      message: `The user could not be verified (${message}). Try again, and check the Auth server's URL and key.`,
      code,
      status,
    },
    { cause },
  );
}

/** Whether `requireUser` rejected because there is no valid session, and not because the check failed. */
export function isSignedOut(error: unknown): boolean {
  return (error as AuthFailure | null | undefined)?.code === SIGNED_OUT;
}

function meansSignedOut({ name, message = '', code, status = 0 }: AuthFailure): boolean {
  if (name === 'AuthSessionMissingError' || code === 'user_not_found') return true;
  // The gateway answers a wrong API key with 401 too, which doesn't mean that the user is signed out.
  return name === 'AuthApiError' && [400, 401, 403].includes(status) && !/api ?key/i.test(message);
}
