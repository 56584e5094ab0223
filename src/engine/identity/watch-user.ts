/** The part of a supabase-js client that tells who is signed in. */
interface AuthClient {
  readonly auth: {
    onAuthStateChange(callback: (event: string, session: { user: { id: string } } | null) => void): {
      data: { subscription: { unsubscribe(): void } };
    };
  };
}

/** Tells who is signed in, now and at each auth event, until the returned function is called. */
export function watchUser(
  client: object | undefined,
  onUser: (user: string | null) => void,
): (() => void) | undefined {
  try {
    // Ids are compared, not event names: `SIGNED_IN` repeats, and a user can be replaced with no `SIGNED_OUT`.
    const { data } = (client as AuthClient).auth.onAuthStateChange((_, session) =>
      onUser(session?.user.id ?? null),
    );
    return () => data.subscription.unsubscribe();
  } catch {
    // A bare PostgrestClient has no Auth, and a client made with `accessToken` throws when asked for it.
    return undefined;
  }
}
