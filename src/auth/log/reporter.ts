import { inputError } from '../../errors/error';
import type { AuthErrorType } from './report';
import { fieldsOf, sendReport, type Fields, type ReportAuthErrorsOptions } from './send-report';

export type { ReportAuthErrorsOptions } from './send-report';

type Method = (...args: unknown[]) => Promise<unknown>;
type AuthClient = Record<string | symbol, unknown>;

/** The reporter that is attached to a client. A second copy of this module may call it, as after a hot reload. */
interface Reporter {
  stop(): void;
  report(type: AuthErrorType, error: unknown, input: unknown, session?: Promise<Fields>): void;
}

/** The methods of the Auth client that are watched, each with the type that its failures are reported as. */
const METHODS: Readonly<Record<string, AuthErrorType>> = {
  signInWithPassword: 'sign_in',
  signInWithOtp: 'sign_in',
  signInWithOAuth: 'sign_in',
  signInWithIdToken: 'sign_in',
  signInWithSSO: 'sign_in',
  signInWithWeb3: 'sign_in',
  signInWithPasskey: 'sign_in',
  signInAnonymously: 'sign_in',
  verifyOtp: 'sign_in',
  exchangeCodeForSession: 'sign_in',
  signUp: 'sign_up',
  signOut: 'sign_out',
  refreshSession: 'token_refresh',
  // Private, but the only place where a background refresh shows its error: no event carries it.
  _refreshAccessToken: 'token_refresh',
};

/** The client's property that holds its reporter. Kept in this module, it would be lost in a hot reload. */
const CURRENT = Symbol.for('supafresh.reportAuthErrors');

/**
 * Makes a client report its failed sign-ins, sign-ups, sign-outs and token refreshes. The auth calls neither
 * wait for a report nor fail with it. Returns the function that stops it; a second call replaces the first.
 *
 * @example
 * reportAuthErrors(db, { url: `${supabaseUrl}/functions/v1/auth-log` });
 */
export function reportAuthErrors(
  client: { readonly auth: { signOut(): PromiseLike<unknown> } },
  options: ReportAuthErrorsOptions,
): () => void {
  if (!options?.url) throw inputError('reportAuthErrors needs `url`: the address of the auth log handler.');
  const auth = client.auth as AuthClient;
  const previous = auth[CURRENT] as Reporter | undefined;
  previous?.stop();

  let active = true;
  const reported = new WeakMap<object, AuthErrorType>();

  function report(type: AuthErrorType, error: unknown, input: unknown, session?: Promise<Fields>): void {
    if (!active || !error) return;
    if (typeof error === 'object') {
      // `refreshSession` calls `_refreshAccessToken`, so one failure is seen twice.
      if (reported.get(error) === type) return;
      reported.set(error, type);
    }
    // A report that can't be sent must not disturb the app.
    sendReport(options, { type, error, input, session }).catch(() => {});
  }

  const restores = Object.entries(METHODS).map(([name, type]) => watchMethod(auth, name, type, report));
  if (!previous) watchStartup(auth);

  function stop(): void {
    active = false;
    for (const restore of restores) restore();
  }
  auth[CURRENT] = { stop, report } satisfies Reporter;
  return stop;
}

/** Wraps a method so that its failures are reported. Returns the function that unwraps it. */
function watchMethod(
  auth: AuthClient,
  name: string,
  type: AuthErrorType,
  report: Reporter['report'],
): () => void {
  const original = auth[name] as Method | undefined;
  // Older versions of supabase-js lack some of the methods.
  if (typeof original !== 'function') return () => {};

  const watched: Method = async (...args) => {
    // The session is read before the call, since a failure may clear it.
    const session = type === 'sign_out' || type === 'token_refresh' ? storedSession(auth) : undefined;
    try {
      const result = await original.apply(auth, args);
      report(type, fieldsOf(result).error, args[0], session);
      return result;
    } catch (error) {
      report(type, error, args[0], session);
      throw error;
    }
  };
  auth[name] = watched;
  return () => {
    // If other code has wrapped the method since, its wrapper stays.
    if (auth[name] === watched) auth[name] = original;
  };
}

/** A failed OAuth or magic link sign-in comes back in the page's URL, which the client reads as it starts. */
function watchStartup(auth: AuthClient): void {
  // `initialize()` would give the same promise, but would also start a client that was told not to.
  const starting = auth.initializePromise as Promise<unknown> | null | undefined;
  // The reporter may have been replaced by the time that the client has started.
  const onError = (error: unknown) => (auth[CURRENT] as Reporter).report('sign_in', error, undefined);
  starting?.then((result) => onError(fieldsOf(result).error), onError);
}

// Reads storage directly. `getSession()` would start a refresh, and wait for a lock that the watched call may hold.
async function storedSession({ storage, storageKey }: Fields): Promise<Fields> {
  try {
    const text = await (storage as { getItem(key: unknown): unknown }).getItem(storageKey);
    return fieldsOf(JSON.parse(String(text)));
  } catch {
    return {};
  }
}
