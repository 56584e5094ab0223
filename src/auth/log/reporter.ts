import { inputError } from '../../errors/error';
import { cleanReport, type AuthErrorType } from './report';

/** Where and how reports are sent. */
export interface ReportAuthErrorsOptions {
  /** Where `createAuthLogHandler` is served. */
  readonly url: string;
  /** Sent with each report, for a gateway that wants the publishable key. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The page or screen to name. `location.href` unless given. Query and fragment are dropped. */
  readonly page?: string | (() => string | undefined);
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

type Method = (...args: unknown[]) => Promise<unknown>;
type Fields = Readonly<Record<string, unknown>>;

interface Reporter {
  stop(): void;
  report(type: AuthErrorType, error: unknown, input: unknown): void;
}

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

// On the client and not in this module, so that it outlives a hot reload.
const CURRENT = Symbol.for('supafresh.reportAuthErrors');
const SECRET_KEY = /password|token|nonce|signature/i;
// A shorter one turns up in any message by chance.
const MIN_SECRET_LENGTH = 4;
const WITHHELD = 'The message is withheld, as it held a credential.';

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
  const auth = client.auth as Record<string | symbol, unknown>;
  const previous = auth[CURRENT] as Reporter | undefined;
  previous?.stop();

  let active = true;
  const reported = new WeakMap<object, AuthErrorType>();

  function report(type: AuthErrorType, error: unknown, input: unknown, session?: Promise<Fields>): void {
    if (!active || !error) return;
    if (typeof error === 'object') {
      // One failed refresh passes through both of the methods that are watched for it.
      if (reported.get(error) === type) return;
      reported.set(error, type);
    }
    send(options, type, error, input, session).catch(() => {});
  }

  const restores = Object.entries(METHODS).map(([name, type]) => {
    const original = auth[name] as Method | undefined;
    if (typeof original !== 'function') return () => {};
    const watched: Method = async (...args) => {
      // Read first: a failure may clear it.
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
      if (auth[name] === watched) auth[name] = original;
    };
  });

  // A failed OAuth or magic link comes back in the page's URL, which the client reads as it starts.
  // `initialize()` would give the same promise, but would also start a client that was told not to.
  if (!previous) {
    const starting = auth.initializePromise as Promise<unknown> | null | undefined;
    const onError = (error: unknown) => (auth[CURRENT] as Reporter).report('sign_in', error, undefined);
    starting?.then((result) => onError(fieldsOf(result).error), onError);
  }

  function stop(): void {
    active = false;
    for (const restore of restores) restore();
  }
  auth[CURRENT] = { stop, report } satisfies Reporter;
  return stop;
}

const fieldsOf = (value: unknown) => (typeof value === 'object' && value ? value : {}) as Fields;

// `getSession()` would start a refresh, and waits on the lock that the watched call may hold.
async function storedSession({ storage, storageKey }: Fields): Promise<Fields> {
  try {
    const text = await (storage as { getItem(key: unknown): unknown }).getItem(storageKey);
    return fieldsOf(JSON.parse(String(text)));
  } catch {
    return {};
  }
}

function secretsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  const fields = fieldsOf(value);
  return Object.entries({ ...fields, ...fieldsOf(fields.options) }).flatMap(([key, item]) =>
    typeof item === 'string' && SECRET_KEY.test(key) && key !== 'token_type' ? item : [],
  );
}

async function send(
  { url, headers, page, fetch: post = fetch }: ReportAuthErrorsOptions,
  type: AuthErrorType,
  error: unknown,
  input: unknown,
  stored?: Promise<Fields>,
): Promise<void> {
  // Before any wait, as the app may now navigate.
  const where = typeof page === 'function' ? page() : (page ?? globalThis.location?.href);
  const session = await stored;
  const secrets = [...secretsIn(input), ...secretsIn(session)]
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)]);
  const { message = String(error), code, status, details } = fieldsOf(error);
  const email = fieldsOf(input).email ?? fieldsOf(session?.user).email;

  const report = cleanReport(type, {
    // Blanking the secret alone would give it away when the rest of the message is well known.
    message: secrets.some((secret) => String(message).includes(secret)) ? WITHHELD : message,
    code: code ?? fieldsOf(details).code,
    status,
    email: secrets.some((secret) => String(email).endsWith(secret)) ? null : email,
    page: where,
  });
  const response = await post(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(report),
    keepalive: true,
    // Cookies hold the session, and the referrer holds the page's query.
    credentials: 'omit',
    referrerPolicy: 'no-referrer',
  });
  await response.text();
}
