// Builds a report that holds no credential, and posts it.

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

export type Fields = Readonly<Record<string, unknown>>;

/** A failed auth call. */
export interface Failure {
  readonly type: AuthErrorType;
  readonly error: unknown;
  /** The call's first argument, such as `{ email, password }`. */
  readonly input: unknown;
  /** The session from before the call, for a call that doesn't name its user. */
  readonly session?: Promise<Fields>;
}

const SECRET_KEY = /password|token|nonce|signature/i;
/** A shorter secret would turn up in many messages by chance. */
const MIN_SECRET_LENGTH = 4;
const WITHHELD = 'The message is withheld, as it held a credential.';

/** An object's fields. Any other value has none. */
export const fieldsOf = (value: unknown) =>
  (typeof value === 'object' && value !== null ? value : {}) as Fields;

function secretsIn(value: unknown): string[] {
  // A lone string is a secret itself, such as the code that `exchangeCodeForSession` takes.
  if (typeof value === 'string') return [value];
  const fields = fieldsOf(value);
  const secrets: string[] = [];
  for (const [key, item] of Object.entries({ ...fields, ...fieldsOf(fields.options) })) {
    // `token_type` is only ever "bearer".
    if (typeof item === 'string' && SECRET_KEY.test(key) && key !== 'token_type') secrets.push(item);
  }
  return secrets;
}

/** How a text appears in a message that quotes the request's body. */
const jsonEscaped = (text: string) => JSON.stringify(text).slice(1, -1);

export async function sendReport(
  { url, headers, page, fetch: post = fetch }: ReportAuthErrorsOptions,
  { type, error, input, session: pendingSession }: Failure,
): Promise<void> {
  // Read before any `await`, since the app may navigate as soon as the auth call returns.
  const currentPage = typeof page === 'function' ? page() : (page ?? globalThis.location?.href);
  const session = await pendingSession;
  const secrets = [...secretsIn(input), ...secretsIn(session)]
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [secret, jsonEscaped(secret)]);
  const { message = String(error), code, status, details } = fieldsOf(error);
  const email = fieldsOf(input).email ?? fieldsOf(session?.user).email;

  const report = cleanReport(type, {
    // The whole message is withheld. Blanking only the secret, as in "Invalid *** credentials", would reveal it.
    message: secrets.some((secret) => String(message).includes(secret)) ? WITHHELD : message,
    code: code ?? fieldsOf(details).code,
    status,
    // Someone who misses the Tab key types the password straight after the address.
    email: secrets.some((secret) => String(email).endsWith(secret)) ? null : email,
    page: currentPage,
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
