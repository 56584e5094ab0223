// The user is kept out of the host's cache, which an app may persist, hydrate or give placeholder data: each of
// those would show a user whom no server has confirmed.

import { perOwner } from '../engine/per-owner';
import { share } from '../engine/reading/share';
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

/**
 * One client's confirmed user. From its first subscriber on, it listens to auth events for as long as the client
 * lives. It asks the server only while it has a subscriber.
 */
class UserStore {
  private state = LOADING;
  private readonly listeners = new Set<() => void>();
  private isStarted = false;
  /** The session in the last auth event. Anyone can edit it in storage, so it only tells when to check again. */
  private lastSession?: { id?: string; token?: string };
  /** Identifies the check in progress. The answer to any earlier check is ignored. */
  private currentCheck?: symbol;
  /** A check was skipped for lack of a subscriber, and runs when the next one comes. */
  private isDue = false;
  private timer?: ReturnType<typeof setTimeout>;
  private failures = 0;

  constructor(private readonly client: Client) {}

  readonly get = (): UserState => this.state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    if (!this.isStarted) this.start();
    else if (this.isDue) this.schedule(0);
    return () => {
      this.listeners.delete(listener);
    };
  };

  /** Asks the server now. Resolves when the outcome is in the state. */
  readonly check = async (): Promise<void> => {
    this.cancel();
    const thisCheck = Symbol();
    this.currentCheck = thisCheck;
    const outcome = await requireUser(this.client).then(
      (user) => ({ ...NOBODY, user }),
      (error: SupafreshError) => (isSignedOut(error) ? NOBODY : { ...NOBODY, user: this.state.user, error }),
    );
    if (this.currentCheck !== thisCheck) return;
    this.currentCheck = undefined;
    const { error } = outcome;
    if (error && (isTransient(error) || error.status >= 500)) {
      this.schedule(Math.min(RETRY_MS * 2 ** this.failures, MAX_RETRY_MS));
      this.failures++;
    }
    this.publish(outcome);
  };

  private start(): void {
    this.isStarted = true;
    try {
      this.client.auth.onAuthStateChange((event, session) => this.onAuthEvent(event, session));
    } catch {
      const message =
        'useUser needs a client with Supabase Auth. A PostgrestClient, or a client made with `accessToken`, has none.';
      this.publish({ ...NOBODY, error: inputError(message) });
    }
  }

  private onAuthEvent(event: string, session: Session | null): void {
    const { lastSession, state } = this;
    const user = session?.user;
    const token = session?.access_token;
    this.lastSession = { id: user?.id, token };

    // No session means signed out. The first event is an exception, and is checked: it also has no session when a
    // refresh has failed on the network.
    if (!session && event !== 'INITIAL_SESSION') {
      this.settle(null);
      return;
    }
    // In these two events the user comes from the server's reply, and not from storage.
    const isFromServer = event === 'TOKEN_REFRESHED' || event === 'USER_UPDATED';
    if (isFromServer && user?.id && user.id === state.user?.id) {
      this.settle(user);
      return;
    }

    const isSameUser = lastSession !== undefined && lastSession.id === user?.id;
    if (isSameUser && !this.needsRecheck(event, token !== lastSession.token)) return;
    if (!isSameUser || state === NOBODY) this.publish(LOADING);
    // The check must run after this callback, during which the client holds a lock that `getUser` needs.
    this.schedule(0);
  }

  /** Whether to check again after an event that names the same user as the last one did. */
  private needsRecheck(event: string, hasNewToken: boolean): boolean {
    // A check may itself refresh the token. Starting another check for that would loop.
    if (event === 'TOKEN_REFRESHED') return this.currentCheck === undefined;
    return hasNewToken || event === 'USER_UPDATED' || this.state.error !== null;
  }

  /** Accepts an answer that needs no check. */
  private settle(user: AuthUser | null): void {
    this.cancel();
    this.publish(user ? { ...NOBODY, user } : NOBODY);
  }

  private schedule(delay: number): void {
    this.cancel();
    this.timer = setTimeout(() => {
      if (this.listeners.size > 0) this.check();
      else this.isDue = true;
    }, delay);
  }

  private cancel(): void {
    clearTimeout(this.timer);
    this.currentCheck = undefined;
    this.isDue = false;
  }

  private publish(next: UserState): void {
    if (!next.error) this.failures = 0;
    // An unchanged user keeps its identity, so that a token refresh causes no render.
    const user = share(this.state.user, next.user);
    const { state } = this;
    if (user === state.user && next.isLoading === state.isLoading && next.error === state.error) return;
    this.state = user ? { ...next, user } : next;
    for (const listener of this.listeners) listener();
  }
}

/** Finds or makes a client's store. */
export const userStoreOf = /* @__PURE__ */ perOwner((client: object) => new UserStore(client as Client));
