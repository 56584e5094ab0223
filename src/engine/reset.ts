import type { Engine } from './engine';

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
  let subscription: { unsubscribe(): void } | undefined;
  try {
    // Identities are compared, not event names: `SIGNED_IN` repeats, and a user can be replaced with no `SIGNED_OUT`.
    ({ subscription } = (client as AuthClient).auth.onAuthStateChange((_, session) =>
      onUser(session?.user.id ?? null),
    ).data);
  } catch {
    // A bare PostgrestClient has no Auth, and a client made with `accessToken` throws when asked for it.
  }
  return subscription && (() => subscription.unsubscribe());
}

/** Records who is signed in. If that is someone else now, drops everything. Returns whether it did. */
export function setUser(engine: Engine, user: string | null): boolean {
  const previous = engine.user;
  engine.user = user;
  // The first news of a session is no change: what the server rendered for it stays.
  if (previous === undefined || previous === user) return false;

  const entries = [...engine.entries.values()];
  // Asking ties each value to the user who is leaving, so that a copy held elsewhere is refused later.
  for (const entry of entries) engine.isCurrent(entry.slot.get());
  engine.epoch++;
  engine.keeper?.reset();
  engine.batch(() => {
    engine.dropWrites?.();
    for (const entry of entries) {
      Object.assign(entry, { trust: 'none', reading: undefined, wanted: undefined });
      entry.slot.clear();
      engine.touch(entry);
    }
  });
  return true;
}
