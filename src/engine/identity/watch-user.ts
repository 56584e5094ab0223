// Follows who is asking, for each kind of client: one with Supabase Auth, one with an `accessToken` callback, and
// one with a fixed token. The function that gives a client its token is wrapped, so that each request's token is
// seen. Auth's events alone would miss a sign-in that a server makes through cookies.

import { letProcessExit } from '../timers';
import { askerOf, type Asker } from './asker';
import { fixedToken, storedToken } from './stored-token';

type Token = string | null | undefined;

interface Session {
  readonly access_token: string;
}

interface Auth {
  getSession(): Promise<{ data: { session: Session | null }; error: unknown }>;
  onAuthStateChange(callback: (event: string, session: Session | null) => void): {
    data: { subscription: { unsubscribe(): void } };
  };
}

interface ClientInternals {
  readonly supabaseKey?: string;
  accessToken?: () => Promise<string | null>;
  readonly auth?: Auth;
}

/** An `accessToken` callback is asked this often, and less often the longer it takes, since it may use the network. */
const MIN_POLL_MS = 1000;
const MAX_POLL_MS = 60_000;
const POLL_PER_MS_TAKEN = 200;
/** A callback may itself have the provider render, and that render must not ask it again. */
const MIN_CHECK_GAP_MS = 250;

/**
 * A callback may put a random claim in every token. Each read would then seem to bring new rights, and cause
 * another. So claims that change at every call are ignored after this many.
 */
const MAX_NEW_CLAIMS_IN_A_ROW = 2;

export interface UserWatch {
  /** Asks again now, since a change may have come with no event. */
  check(): void;
  stop(): void;
}

/** Starts a question, and gives the function to pass its answer to. A slow answer can't overrule a later one. */
type Ask = () => (token: Token) => void;

/** Whether a client takes its token from a callback, so that a change shows only when it is next asked. */
export const hasTokenCallback = (client: object | undefined): boolean =>
  !!(client as ClientInternals | undefined)?.accessToken;

/** With no session, supabase-js sends the API key, which may be a JWT with a role of its own. */
const askerFor = (client: ClientInternals, token: Token): Asker =>
  askerOf(fixedToken(client) ?? token ?? client.supabaseKey);

function watchAuth(client: ClientInternals, auth: Auth, ask: Ask): UserWatch {
  const { subscription } = auth.onAuthStateChange((event, session) => {
    const answer = ask();
    // With no network, an expired session can't be renewed, and is reported as none. Its user has not signed out.
    if (!session && event === 'INITIAL_SESSION') void storedToken(client).later.then(answer);
    else answer(session?.access_token);
  }).data;

  const { getSession } = auth;
  async function watched(): ReturnType<Auth['getSession']> {
    const answer = ask();
    const result = await getSession.call(auth);
    if (!result.error) answer(result.data.session?.access_token);
    return result;
  }
  auth.getSession = watched;
  return {
    check: () => void watched().catch(() => {}),
    stop() {
      subscription.unsubscribe();
      if (auth.getSession === watched) auth.getSession = getSession;
    },
  };
}

/** A callback has no events, so it is also polled. */
function watchCallback(client: ClientInternals, callback: () => Promise<string | null>, ask: Ask): UserWatch {
  let isStopped = false;
  let failures = 0;
  let nextCheckAt = 0;
  let lastTakenMs = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  async function watched(): Promise<string | null> {
    const answer = ask();
    const token = await callback.call(client);
    answer(token);
    return token;
  }

  async function poll(): Promise<void> {
    const startedAt = Date.now();
    let pause: number;
    try {
      await watched();
      failures = 0;
      // One slow call may be a renewal or a busy page, and must not hide a sign-out for a minute.
      const takenMs = Date.now() - startedAt;
      pause = MIN_POLL_MS + Math.min(takenMs, lastTakenMs) * POLL_PER_MS_TAKEN;
      lastTakenMs = takenMs;
    } catch {
      pause = MIN_CHECK_GAP_MS * 2 ** failures++;
    }
    clearTimeout(timer);
    if (isStopped) return;
    timer = setTimeout(poll, Math.min(pause, MAX_POLL_MS));
    letProcessExit(timer);
  }

  client.accessToken = watched;
  void poll();
  return {
    check() {
      if (Date.now() < nextCheckAt) return;
      nextCheckAt = Infinity;
      void poll().then(() => {
        nextCheckAt = Date.now() + MIN_CHECK_GAP_MS;
      });
    },
    stop() {
      isStopped = true;
      clearTimeout(timer);
      if (client.accessToken === watched) client.accessToken = callback;
    },
  };
}

/** Tells who is asking, at first and whenever that may have changed. */
export function watchUser(given: object, onAsker: (asker: Asker) => void): UserWatch {
  const client = given as ClientInternals;
  const { accessToken } = client;
  let questions = 0;
  let newestAnswered = 0;
  let last: Asker | undefined;
  let newClaimsInARow = 0;

  const ask: Ask = () => {
    const question = ++questions;
    return (token) => {
      if (question < newestAnswered) return;
      newestAnswered = question;
      const asker = askerFor(client, token);
      const hasNewClaims = asker.user === last?.user && asker.owner !== last.owner;
      newClaimsInARow = hasNewClaims ? newClaimsInARow + 1 : 0;
      last = asker;
      if (!accessToken || newClaimsInARow <= MAX_NEW_CLAIMS_IN_A_ROW) onAsker(asker);
    };
  };

  let watch: UserWatch | undefined;
  if (accessToken) watch = watchCallback(client, accessToken, ask);
  else if (client.auth) watch = watchAuth(client, client.auth, ask);
  else ask()(undefined);
  return {
    check: () => watch?.check(),
    stop() {
      newestAnswered = Infinity;
      watch?.stop();
    },
  };
}

/** Who is most likely asking, if that can be told without waiting. */
export function likelyAsker(client: object): Asker | undefined {
  const { now, isKnown } = storedToken(client);
  return isKnown || fixedToken(client) ? askerFor(client, now) : undefined;
}

/** Asks a client once who is asking. */
export async function currentAsker(given: object): Promise<Asker> {
  const client = given as ClientInternals;
  if (client.accessToken) return askerFor(client, await client.accessToken());
  const result = await client.auth?.getSession();
  return askerFor(client, result?.data.session?.access_token ?? (await storedToken(client).later));
}
