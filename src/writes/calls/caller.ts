import type { Engine } from '../../engine/engine';
import { isTransient, SupafreshError } from '../../errors/error';
import type { Route } from '../../query/credentials';
import { claimsOf, hasExpired, rightsOf, subjectOf } from '../../query/token';
import { tokenSourceOf, type TokenSource } from '../../query/token-source';
import { unsent } from './outcome';

/** The prefix is postgrest-js's own, by which an abort is told from a network failure. */
const abortError = (message: string): SupafreshError =>
  unsent(new SupafreshError({ message: `AbortError: ${message}` }));

export const userChangedError = (): SupafreshError =>
  abortError('The user changed before this write was sent.');

type Credentials = Readonly<Record<string, string>>;

/**
 * Who made a write. supabase-js adds the token of whoever is signed in when a request leaves, which for a write
 * that waited may be someone else. So each request gets its token from here.
 */
export class Caller {
  private readonly epoch: number;
  private readonly getToken?: TokenSource;
  private readonly tokenAtCall?: Promise<string | undefined>;
  /** Who is signed in by the provider's account, if its client made the write. Otherwise the token tells. */
  private readonly user?: string | null;
  private restoredUser?: string | null;

  constructor(
    private readonly engine: Engine,
    route: Route,
  ) {
    const source = tokenSourceOf(route, engine.settings.client);
    this.epoch = engine.identity.epoch;
    this.getToken = source?.getToken;
    this.tokenAtCall = source?.getToken().catch(() => undefined);
    this.user = source?.isFromClient ? engine.identity.user : undefined;
  }

  /** Says who made a write that comes from an earlier page load. */
  restoreUser(user: string | null): void {
    this.restoredUser = user;
  }

  /** Whether the cache still belongs to the user who made the write. */
  get isCurrentUser(): boolean {
    return this.engine.identity.epoch === this.epoch;
  }

  /** The headers that make the next request the caller's. Throws if someone else is signed in now. */
  async credentials(): Promise<Credentials> {
    const token = await this.token();
    if (!this.isCurrentUser) throw userChangedError();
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
    const user = this.restoredUser === undefined ? (this.user ?? subjectOf(claimsAtCall)) : this.restoredUser;

    if (subjectOf(claimsNow) !== user) {
      // With no network, supabase-js can't renew an expired session, and would send the write as nobody.
      const isStillSignedIn = this.user === user && this.isCurrentUser && subjectOf(claimsNow) === null;
      if (!isStillSignedIn) throw userChangedError();
      throw unsent(
        new SupafreshError({ message: 'The write was not sent, since the session could not be renewed.' }),
      );
    }
    if (subjectOf(claimsAtCall) !== user || rightsOf(claimsAtCall) === rightsOf(claimsNow)) return now;
    // The same user has moved to another organisation since, say. The write belongs to the first.
    if (hasExpired(claimsAtCall)) throw abortError("The user's rights changed before this write was sent.");
    return atCall;
  }
}
