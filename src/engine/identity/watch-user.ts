// Follows who is asking, for each kind of client: one with Supabase Auth, one with an `accessToken` callback, and
// one with a fixed token.

import { askerOf, type Asker } from './asker';
import { fixedToken, storedToken } from './stored-token';

type OnToken = (token: string | null | undefined) => void;

interface Session {
  readonly access_token: string;
}

interface ClientInternals {
  readonly supabaseKey?: string;
  accessToken?: () => Promise<string | null>;
  readonly auth?: {
    onAuthStateChange(callback: (event: string, session: Session | null) => void): {
      data: { subscription: { unsubscribe(): void } };
    };
  };
}

/** An `accessToken` callback is asked this often, and less often the longer it takes, since it may use the network. */
const MIN_POLL_MS = 1000;
const MAX_POLL_MS = 60_000;
const POLL_PER_MS_TAKEN = 200;

/**
 * A callback may put a random claim in every token. Each read would then seem to bring new rights, and cause
 * another. So claims that change at every call are ignored after this many.
 */
const MAX_NEW_CLAIMS_IN_A_ROW = 2;

export interface UserWatch {
  /** Asks again now, if the client has no events to tell of a change. */
  check(): void;
  stop(): void;
}

/** Whether a client takes its token from a callback, so that a change shows only when it is next asked. */
export const hasTokenCallback = (client: object | undefined): boolean =>
  !!(client as ClientInternals | undefined)?.accessToken;

function watchAuth(client: ClientInternals, onToken: OnToken): UserWatch {
  let events = 0;
  const subscription = client.auth?.onAuthStateChange((event, session) => {
    const thisEvent = ++events;
    if (session || event !== 'INITIAL_SESSION') return onToken(session?.access_token);
    // With no network, an expired session can't be renewed, and is reported as none. Its user has not signed out.
    void storedToken(client).later.then((token) => {
      if (thisEvent === events) onToken(token);
    });
  }).data.subscription;
  if (!subscription) onToken(undefined);
  return {
    check() {},
    stop() {
      events++;
      subscription?.unsubscribe();
    },
  };
}

/** The callback is wrapped, so that each token which any request gets is seen. Between requests it is polled. */
function watchCallback(
  client: ClientInternals,
  callback: () => Promise<string | null>,
  onToken: OnToken,
): UserWatch {
  let calls = 0;
  let newestSeen = 0;
  let isStopped = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  async function watched(): Promise<string | null> {
    const thisCall = ++calls;
    const token = await callback.call(client);
    // A slow call may bring the last user's token after a later call has brought the next one's.
    if (!isStopped && thisCall > newestSeen) {
      newestSeen = thisCall;
      onToken(token);
    }
    return token;
  }

  async function poll(): Promise<void> {
    const startedAt = Date.now();
    const pause = await watched().then(
      () => MIN_POLL_MS + (Date.now() - startedAt) * POLL_PER_MS_TAKEN,
      () => MAX_POLL_MS,
    );
    clearTimeout(timer);
    if (isStopped) return;
    timer = setTimeout(poll, Math.min(pause, MAX_POLL_MS));
    (timer as { unref?(): void }).unref?.();
  }

  client.accessToken = watched;
  void poll();
  return {
    check: () => void poll(),
    stop() {
      isStopped = true;
      clearTimeout(timer);
      if (client.accessToken === watched) client.accessToken = callback;
    },
  };
}

/** Tells who is asking, at first and whenever that may have changed. */
export function watchUser(client: object, onAsker: (asker: Asker) => void): UserWatch {
  const internals = client as ClientInternals;
  let last: Asker | undefined;
  let newClaimsInARow = 0;
  const onToken: OnToken = (token) => {
    // With no session, supabase-js sends the API key, which may be a JWT with a role of its own.
    const asker = askerOf(fixedToken(client) ?? token ?? internals.supabaseKey);
    const hasNewClaims = asker.user === last?.user && asker.owner !== last.owner;
    newClaimsInARow = hasNewClaims ? newClaimsInARow + 1 : 0;
    last = asker;
    if (!internals.accessToken || newClaimsInARow <= MAX_NEW_CLAIMS_IN_A_ROW) onAsker(asker);
  };
  const { accessToken } = internals;
  return accessToken ? watchCallback(internals, accessToken, onToken) : watchAuth(internals, onToken);
}

/** Who is most likely asking, as far as that can be told without waiting. */
export function likelyAsker(client: object): Asker {
  return askerOf(fixedToken(client) ?? storedToken(client).now ?? (client as ClientInternals).supabaseKey);
}
