// The user is kept out of the host's cache, which an app may persist, hydrate or give placeholder data: each of
// those would show a user whom no server has confirmed.

import { engines } from '../engine/engine';
import { share } from '../engine/share';
import { inputError, isTransient, type SupafreshError } from '../errors/error';
import { isSignedOut, requireUser, type UserClient } from './guard';

/** The common fields of supabase-js's `User`. */
export interface AuthUser {
  id: string;
  aud: string;
  role?: string;
  email?: string;
  phone?: string;
  /** Only the server can write it, so this is where roles belong. */
  app_metadata: Record<string, unknown>;
  /** Users can write their own. */
  user_metadata: Record<string, unknown>;
  is_anonymous?: boolean;
  created_at: string;
  updated_at?: string;
  email_confirmed_at?: string;
  last_sign_in_at?: string;
}

/** What is known of the user. Nobody is signed in when there is no `user` or `error`, and it is not loading. */
export interface UserState<User = AuthUser> {
  /** As the Auth server confirmed them. */
  readonly user: User | null;
  /** True until the first answer, and again while a new user is being confirmed. */
  readonly isLoading: boolean;
  /** Why the server could not be asked. A user who was confirmed earlier stays. */
  readonly error: SupafreshError | null;
}

interface Session {
  readonly access_token: string;
  readonly user?: AuthUser;
}

type Client = UserClient<AuthUser> & {
  readonly auth: { onAuthStateChange(callback: (event: string, session: Session | null) => void): unknown };
};

export const LOADING: UserState = { user: null, isLoading: true, error: null };
const NOBODY: UserState = { user: null, isLoading: false, error: null };

const RETRY_MS = 1000;
const MAX_RETRY_MS = 30_000;

/** One client's confirmed user. Once started it listens for as long as the client lives, but asks only if watched. */
class UserStore {
  private state = LOADING;
  private readonly listeners = new Set<() => void>();
  private isStarted = false;
  /** What the client last said of its session. It comes from storage, so it only tells when to ask again. */
  private claim?: { id?: string; token?: string };
  /** The request whose answer is awaited. Any other's is out of date. */
  private asking?: object;
  /** A check fell due while nobody was watching. */
  private isDue = false;
  private timer?: ReturnType<typeof setTimeout>;
  private failures = 0;

  constructor(private readonly client: Client) {}

  readonly get = (): UserState => this.state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    if (!this.isStarted) this.start();
    else if (this.isDue) this.schedule(0);
    return () => void this.listeners.delete(listener);
  };

  /** Asks the server now. Resolves when the outcome is in the state. */
  readonly check = async (): Promise<void> => {
    this.cancel();
    const request = (this.asking = {});
    const outcome = await requireUser(this.client).then(
      (user) => ({ ...NOBODY, user }),
      (error: SupafreshError) => (isSignedOut(error) ? NOBODY : { ...NOBODY, user: this.state.user, error }),
    );
    if (this.asking !== request) return;
    this.asking = undefined;
    const { error } = outcome;
    if (error && (isTransient(error) || error.status >= 500))
      this.schedule(Math.min(RETRY_MS * 2 ** this.failures++, MAX_RETRY_MS));
    this.publish(outcome);
  };

  private start(): void {
    this.isStarted = true;
    try {
      this.client.auth.onAuthStateChange((event, session) => this.hear(event, session));
    } catch {
      const message =
        'useUser needs a client with Supabase Auth. A PostgrestClient, or a client made with `accessToken`, has none.';
      this.publish({ ...NOBODY, error: inputError(message) });
    }
  }

  private hear(event: string, session: Session | null): void {
    const { claim, state } = this;
    const [id, token] = [session?.user?.id, session?.access_token];
    this.claim = { id, token };
    const isRefresh = event === 'TOKEN_REFRESHED';
    const isUpdate = event === 'USER_UPDATED';

    // The first event also has no session when a refresh failed on the network, so that one is checked.
    if (!session && event !== 'INITIAL_SESSION') return this.settle(null);
    // These two carry the server's own reply.
    if (id && id === state.user?.id && (isRefresh || isUpdate)) return this.settle(session!.user!);

    const isSame = !!claim && claim.id === id;
    // A check may itself refresh the token, and must not start another for it.
    if (isSame && (isRefresh ? this.asking : claim.token === token && !isUpdate && !state.error)) return;
    if (!isSame || state === NOBODY) this.publish(LOADING);
    // Never from inside the callback, where the client holds a lock that `getUser` needs.
    this.schedule(0);
  }

  private settle(user: AuthUser | null): void {
    this.cancel();
    this.publish(user ? { ...NOBODY, user } : NOBODY);
  }

  private schedule(delay: number): void {
    this.cancel();
    this.timer = setTimeout(() => {
      if (this.listeners.size) void this.check();
      else this.isDue = true;
    }, delay);
  }

  private cancel(): void {
    clearTimeout(this.timer);
    this.asking = undefined;
    this.isDue = false;
  }

  private publish(next: UserState): void {
    if (!next.error) this.failures = 0;
    const user = share(this.state.user, next.user);
    const { state } = this;
    if (user === state.user && next.isLoading === state.isLoading && next.error === state.error) return;
    this.state = user ? { ...next, user } : next;
    for (const listener of this.listeners) listener();
  }
}

export const userStoreOf = /* @__PURE__ */ engines((client: object) => new UserStore(client as Client));
