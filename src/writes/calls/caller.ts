import type { Engine } from '../../engine/engine';
import { tokenSourceOf, type Route } from '../../query/credentials';
import { claimsOf, hasExpired, rightsOf, subjectOf } from '../../query/token';
import { UnsentError } from './outcome';

/** The prefix is postgrest-js's own, by which an abort is told from a network failure. */
export const userChangedError = (): UnsentError =>
  new UnsentError({ message: 'AbortError: The user changed before this write was sent.' });

/**
 * Who made a write. supabase-js adds the token of whoever is signed in when a request leaves, which for a write
 * that waited may be someone else. So each request gets its token from here.
 */
export class Caller {
  private readonly epoch: number;
  private readonly user: string | null | undefined;
  /** Absent unless the provider's client made the write. Then only the engine's epoch can tell of a change. */
  private readonly getToken?: () => Promise<string>;
  private readonly tokenAtCall?: Promise<string | undefined>;

  constructor(
    private readonly engine: Engine,
    route: Route,
  ) {
    this.epoch = engine.identity.epoch;
    this.user = engine.identity.user;
    this.getToken = tokenSourceOf(route, engine.settings.client);
    this.tokenAtCall = this.getToken?.().catch(() => undefined);
  }

  /** Whether the cache still belongs to the user who made the write. */
  get isCurrentUser(): boolean {
    return this.engine.identity.epoch === this.epoch;
  }

  /** The headers that make the next request the caller's. Throws if someone else is signed in now. */
  async credentials(): Promise<Record<string, string>> {
    const token = this.getToken && (await this.token(this.getToken));
    if (!this.isCurrentUser) throw userChangedError();
    return token ? { authorization: `Bearer ${token}` } : {};
  }

  private async token(getToken: () => Promise<string>): Promise<string> {
    const atCall = await this.tokenAtCall;
    const now = await getToken().catch((cause: unknown) => {
      throw new UnsentError({ message: `The write was not sent, for lack of a token: ${cause}` }, { cause });
    });
    const claimsNow = claimsOf(now);
    const claimsAtCall = atCall === undefined ? claimsNow : claimsOf(atCall);
    const user = this.user ?? subjectOf(claimsAtCall);

    if (subjectOf(claimsNow) !== user) {
      // With no network, supabase-js can't renew an expired session, and would send the write as nobody.
      const isStillSignedIn = this.user && this.isCurrentUser && subjectOf(claimsNow) === null;
      if (!isStillSignedIn) throw userChangedError();
      throw new UnsentError({ message: 'The write was not sent, since the session could not be renewed.' });
    }
    // The same user may have moved to another organisation since. The write belongs to the first.
    const rightsChanged = subjectOf(claimsAtCall) === user && rightsOf(claimsAtCall) !== rightsOf(claimsNow);
    return atCall && rightsChanged && !hasExpired(claimsAtCall) ? atCall : now;
  }
}
