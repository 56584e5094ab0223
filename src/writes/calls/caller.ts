import type { Engine } from '../../engine/engine';
import { askerOf } from '../../engine/identity/asker';
import { hasTokenCallback } from '../../engine/identity/watch-user';
import { isTransient, SupafreshError } from '../../errors/error';
import type { Route } from '../../query/credentials';
import { claimsOf, hasExpired, rightsOf, userOf } from '../../query/token';
import { tokenSourceOf, type TokenSource } from '../../query/token-source';
import { unsent } from './outcome';

/** The prefix is postgrest-js's own, by which an abort is told from a network failure. */
const abortError = (message: string): SupafreshError =>
  unsent(new SupafreshError({ message: `AbortError: ${message}` }));

export const userChangedError = (): SupafreshError =>
  abortError('The user changed before this write was sent.');

/**
 * - `current`: the cache is still the caller's.
 * - `last user`: someone else has signed in since, so the write must not be sent.
 * - `other client`: the cache has moved on to another client. The write's own client still shows who may send it.
 */
export type CallerStanding = 'current' | 'last user' | 'other client';

type Credentials = Readonly<Record<string, string>>;

/**
 * Who made a write. supabase-js adds the token of whoever is signed in when a request leaves, which for a write
 * that waited may be someone else. So each request gets its token from here.
 */
export class Caller {
  private readonly epoch: number;
  /** The provider's client at the call. */
  private readonly client?: object;
  private readonly getToken?: TokenSource;
  private readonly tokenAtCall?: Promise<string | undefined>;
  /** Whom the provider took to be signed in at the call, if its client made the write. */
  private readonly providersUser?: string | null;
  /** Set if the token at the call shows that the provider was behind: who really is signed in. */
  private newUser?: string | null;
  private restoredUser?: string | null;

  constructor(
    private readonly engine: Engine,
    route: Route,
  ) {
    const source = tokenSourceOf(route, engine.settings.client);
    const knownUser = engine.identity.user;
    this.epoch = engine.identity.epoch;
    this.getToken = source?.getToken;
    this.client = engine.settings.client;
    this.providersUser = source?.isFromClient ? knownUser : undefined;
    this.tokenAtCall = source?.getToken().then(
      (token) => {
        const { user } = askerOf(token);
        // With no network, an expired session gives no token, though its user is still signed in.
        const mayBeOffline = user === null && !hasTokenCallback(this.client);
        // Another client with no user, such as one for public data, says nothing of who is signed in.
        const isTelling = source.isFromClient ? !mayBeOffline : user !== null;
        if (isTelling && user !== knownUser) this.newUser = user;
        return token;
      },
      () => undefined,
    );
  }

  async standing(): Promise<CallerStanding> {
    await this.tokenAtCall;
    if (this.isCurrentUser) return 'current';
    return this.client && this.client === this.engine.settings.client ? 'last user' : 'other client';
  }

  /** Says who made a write that comes from an earlier page load. */
  restoreUser(user: string | null): void {
    this.restoredUser = user;
  }

  /** Whether the cache still belongs to the user who made the write. */
  get isCurrentUser(): boolean {
    const { epoch, user } = this.engine.identity;
    // The engine may hear of the caller's sign-in only after the call, and that starts the next epoch.
    return epoch === this.epoch || (epoch === this.epoch + 1 && user === this.newUser && user !== undefined);
  }

  /** The headers that make the next request the caller's. Throws if someone else is signed in now. */
  async credentials(): Promise<Credentials> {
    const token = await this.token();
    if ((await this.standing()) === 'last user') throw userChangedError();
    return token ? { authorization: `Bearer ${token}` } : {};
  }

  /** Makes one request as the caller. */
  async request<Result>(send: (credentials: Credentials) => Promise<Result>): Promise<Result> {
    const credentials = await this.credentials();
    const isOffline = globalThis.navigator?.onLine === false;
    try {
      return await send(credentials);
    } catch (error) {
      // A request that fails on a device which had no network to begin with never left.
      const neverLeft = isOffline && error instanceof SupafreshError && !error.status && isTransient(error);
      throw neverLeft ? unsent(error) : error;
    }
  }

  private async token(): Promise<string | undefined> {
    const atCall = await this.tokenAtCall;
    const now = await this.getToken?.().catch((cause: unknown) => {
      throw unsent(
        new SupafreshError({ message: `The write was not sent, for lack of a token: ${cause}` }, { cause }),
      );
    });
    if (now === undefined) return undefined;
    const claimsNow = claimsOf(now);
    const claimsAtCall = claimsOf(atCall ?? now);
    const userAtCall =
      this.newUser === undefined ? (this.providersUser ?? userOf(claimsAtCall)) : this.newUser;
    const user = this.restoredUser === undefined ? userAtCall : this.restoredUser;

    if (userOf(claimsNow) !== user) {
      // With no network, supabase-js can't renew an expired session, and would send the write as nobody.
      const isStillSignedIn = this.providersUser === user && this.isCurrentUser && userOf(claimsNow) === null;
      if (!isStillSignedIn) throw userChangedError();
      throw unsent(
        new SupafreshError({ message: 'The write was not sent, since the session could not be renewed.' }),
      );
    }
    if (userOf(claimsAtCall) !== user || rightsOf(claimsAtCall) === rightsOf(claimsNow)) return now;
    // The same user has moved to another organisation since, say. The write belongs to the first.
    if (hasExpired(claimsAtCall)) throw abortError("The user's rights changed before this write was sent.");
    return atCall;
  }
}
