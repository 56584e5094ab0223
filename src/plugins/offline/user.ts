// Whose writes and rows these are. The engine waits for its client to say, and with no network that can take half a
// minute, or never happen: an expired session can't be renewed, and an `accessToken` callback throws.

import type { Engine } from '../../engine/engine';
import { askerOf, type Asker } from '../../engine/identity/asker';
import { fixedToken, storedToken } from '../../engine/identity/stored-token';
import { currentAsker, hasTokenCallback, likelyAsker } from '../../engine/identity/watch-user';
import { within } from '../../engine/timers';
import { SupafreshError } from '../../errors/error';
import { claimsOf, hasExpired } from '../../query/token';
import type { Network } from './network';
import { parseUser, serialize } from './records';
import type { Store } from './store';

/** Who made a write. The token stays in memory. */
export interface Maker extends Asker {
  readonly token?: string;
}

interface ClientInternals {
  readonly supabaseKey?: string;
  accessToken(): Promise<string | null>;
  _getAccessToken(): Promise<string | null>;
}

type Answer = { token?: string } | { error: unknown };

const LAST_USER = 'last-user';
/** How long an `accessToken` callback is waited for with no network. */
const OFFLINE_PATIENCE_MS = 250;

/** A callback may also throw because nobody is signed in, so its words must point at the network. */
const blamesNetwork = (error: unknown): boolean =>
  /network|offline|fetch|load failed|connection|time(d )?out/i.test(
    `${(error as Error)?.name} ${(error as Error)?.message}`,
  );

export class UserTracker {
  private presumed?: Asker;
  private remembered?: string;
  private validToken?: string;
  private isStopped = false;
  /** Resolves when the stored user, if any, has been presumed. */
  whenGuessed?: Promise<void>;

  constructor(
    private readonly engine: Engine,
    private readonly client: object,
    private readonly network: Network,
    private readonly store: Store,
    /** Called when `current` may have changed. */
    private readonly onChange: () => void,
  ) {}

  /** Who is signed in, or is taken to be until the client can say. */
  get current(): Asker | undefined {
    const { user, owner, isKnown } = this.engine.identity;
    if (!isKnown && this.presumed) return this.presumed;
    return user === undefined || owner === undefined ? undefined : { user, owner };
  }

  start(): void {
    const { whenKnown } = this.engine.identity;
    const likely = whenKnown && likelyAsker(this.client);
    if (likely?.user) this.presumed = likely;
    else if (whenKnown) this.whenGuessed = this.guess().catch(() => {});
    void whenKnown?.then(() => {
      this.presumed = undefined;
      if (!this.isStopped) this.onChange();
    });
    this.onChange();
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Whether the client has said who is signed in. Offline, a callback's "nobody" may only mean that it can't tell. */
  get isSure(): boolean {
    const { isKnown, user, epoch } = this.engine.identity;
    const mayBeLost = user === null && epoch === 0 && hasTokenCallback(this.client) && this.network.isOffline;
    return isKnown && !mayBeLost;
  }

  /** Keeps the user's id for a later start with no network. A client with Supabase Auth has its session for that. */
  remember(): void {
    const asker = this.current;
    if (!asker || !this.isSure || !hasTokenCallback(this.client) || asker.owner === this.remembered) return;
    this.remembered = asker.owner;
    const saving =
      asker.user === null ? this.store.remove(LAST_USER) : this.store.set(LAST_USER, serialize(asker));
    saving.catch(() => {});
  }

  /** Who is making a write now. It asks the client, since the engine may not have heard of a sign-in yet. */
  async maker(): Promise<Maker> {
    const atCall = this.current;
    let token: string | undefined;
    if (hasTokenCallback(this.client) && !fixedToken(this.client)) {
      const asking = this.askCallback();
      const answer = await this.unlessOffline(asking);
      if (!answer || 'error' in answer) {
        // Online, a callback that fails may be in the middle of a change of user.
        if (!atCall) await this.whenGuessed;
        const presumed = this.cannotTell(answer) ? (atCall ?? this.current) : undefined;
        return presumed ?? this.tokensUser(await asking);
      }
      token = answer.token;
    } else {
      token = fixedToken(this.client) ?? (await storedToken(this.client).later);
    }

    const asker = askerOf(token ?? (this.client as ClientInternals).supabaseKey);
    // The engine listens in on this question, and so catches up.
    const confirming = asker.user === atCall?.user ? undefined : currentAsker(this.client).catch(() => asker);
    if (confirming) await within(OFFLINE_PATIENCE_MS, confirming);
    if (asker.user !== null || !confirming) return { ...asker, token };
    // No token so far may mean that the client is still signing in.
    await this.engine.identity.whenKnown;
    return atCall ? confirming : (this.current ?? confirming);
  }

  /** Whether requests now go out with no user, because the stored session has expired and can't be renewed. */
  async hasLapsed(): Promise<boolean> {
    const isValid = (token: string | undefined) => !!token && !hasExpired(claimsOf(token));
    if (isValid(this.validToken) || fixedToken(this.client)) return false;
    const token = await storedToken(this.client).later;
    if (isValid(token)) this.validToken = token;
    if (!token || isValid(token)) return false;
    // On a device whose clock is ahead, every token looks expired.
    return askerOf(await (this.client as ClientInternals)._getAccessToken()).user === null;
  }

  private askCallback(): Promise<Answer> {
    const ask = async () => ({ token: (await (this.client as ClientInternals).accessToken()) ?? undefined });
    return ask().catch((error: unknown) => ({ error }));
  }

  private unlessOffline(asking: Promise<Answer>): Promise<Answer | undefined> {
    return this.network.isOffline ? within(OFFLINE_PATIENCE_MS, asking) : asking;
  }

  /** Whether the callback has failed for lack of a network. */
  private cannotTell(answer: Answer | undefined): boolean {
    return !answer || ('error' in answer && (this.network.isOffline || blamesNetwork(answer.error)));
  }

  private tokensUser(answer: Answer): Asker {
    if (!('error' in answer)) return askerOf(answer.token);
    const message = `The write was not sent, for lack of a token: ${answer.error}`;
    throw new SupafreshError({ message }, { cause: answer.error });
  }

  private async guess(): Promise<void> {
    const asker = hasTokenCallback(this.client)
      ? await this.lastUserIfOffline()
      : askerOf(await storedToken(this.client).later);
    if (!asker?.user || this.isStopped || this.engine.identity.isKnown) return;
    this.presumed = { user: asker.user, owner: asker.owner };
    this.engine.expectUser(this.presumed);
    this.onChange();
  }

  /** Signing in takes a network. So with none, the user is the one who was here last. */
  private async lastUserIfOffline(): Promise<Asker | undefined> {
    const cannotTell = this.cannotTell(await this.unlessOffline(this.askCallback()));
    return cannotTell ? parseUser(await this.store.get(LAST_USER)) : undefined;
  }
}
