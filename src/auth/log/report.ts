/** The kinds of failure that are logged. */
export const REPORT_TYPES = ['sign_in', 'sign_up', 'sign_out', 'token_refresh'] as const;

/** What failed. */
export type AuthErrorType = (typeof REPORT_TYPES)[number];

/** What a client sends. Deployed clients outlive their handler, so fields may be added but never changed. */
export interface AuthErrorReport {
  readonly type: AuthErrorType;
  readonly message: string;
  /** Auth's error code, such as `invalid_credentials`. */
  readonly code: string | null;
  /** The HTTP status, or 0 when no reply came. */
  readonly status: number | null;
  readonly email: string | null;
  /** The page's URL, without query or fragment. */
  readonly page: string | null;
}

/** A row of the table `auth_error_log`. */
export interface AuthErrorLogRow extends AuthErrorReport {
  readonly id: number;
  readonly created_at: string;
  readonly user_agent: string | null;
}

/** The most characters that each text column holds. */
export const MAX_LENGTH = { message: 500, code: 100, email: 254, page: 500, user_agent: 500 } as const;

const REDACTED = '[redacted]';
const JWT = /eyJ[\w-]*\.[\w.-]*/g;
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/i;
// oxlint-disable-next-line no-control-regex -- Postgres can't store NUL, and the rest would garble a terminal
const CONTROL = /[\u0000-\u001f\u007f]/g;
/** Half of a UTF-16 pair, which Postgres refuses in JSON. Test it on one code point. */
const LONE_SURROGATE = /^[\ud800-\udfff]$/;
/** A URL with a query or fragment, from its `://` on. Captures all that precedes the `?` or `#`. */
const URL_WITH_QUERY = /(:\/\/[^\s?#]*)[?#]\S*/g;
/** `name@host.tld`, where the top-level domain is letters or punycode. */
const EMAIL = /^[^\s@]+@[^\s@]+\.([a-z\u0080-\uffff]{2,}|xn--[a-z\d-]+)$/;
/** Captures `https://`, `user@host` and `/path`, and stops at `?`, `#` or `;`. The first two may be absent. */
const PAGE_PARTS = /^(?:([a-z][\w+.-]*:\/\/)([^/?#]*))?([^?#;]*)/i;
const SCRIPT_SCHEME = /^(javascript|vbscript|data):/i;
/** A path such as `/login`, or a native app's screen such as `Sign in` or `(auth)/[step]`. */
const PATH_OR_SCREEN_NAME = /^(\/|[\w /()[\]-]*$)/;

/** Text that Postgres can store, with no JWT in it, cut to length. `null` if it is empty or not a string. */
export function cleanText(value: unknown, maxLength: number): string | null {
  if (typeof value !== 'string') return null;
  const text = value.replace(JWT, REDACTED).replace(CONTROL, ' ').trim();
  // Postgres counts code points, and `Array.from` splits by them.
  const characters = Array.from(text).slice(0, maxLength);
  const storable = characters.map((character) => (LONE_SURROGATE.test(character) ? '\ufffd' : character));
  return storable.length > 0 ? storable.join('') : null;
}

/** Keeps only the report's own fields, with no token in them. Client and handler both apply it. */
export function cleanReport(
  type: AuthErrorType,
  { message, code, status, email, page }: Readonly<Record<string, unknown>>,
): AuthErrorReport {
  const isStatus = typeof status === 'number' && Number.isInteger(status) && status >= 0 && status < 600;
  return {
    type,
    message: cleanMessage(message),
    code: cleanText(code, MAX_LENGTH.code),
    status: isStatus ? status : null,
    email: cleanEmail(email),
    page: cleanPage(page),
  };
}

function cleanMessage(value: unknown): string {
  const message = cleanText(value, MAX_LENGTH.message);
  if (message === null) return 'No message was given.';
  // A failed fetch may quote its URL, whose query may hold a secret.
  return message.replace(URL_WITH_QUERY, '$1');
}

// People often type their password in the email field, so anything that is not an address is dropped.
function cleanEmail(value: unknown): string | null {
  const email = typeof value === 'string' ? cleanText(value.toLowerCase(), Infinity) : null;
  if (!email || email.length > MAX_LENGTH.email) return null;
  return EMAIL.test(email) ? email : null;
}

function cleanPage(value: unknown): string | null {
  if (typeof value !== 'string') return null;
  const [, scheme = '', authority = '', path = ''] = PAGE_PARTS.exec(value) ?? [];
  // An admin page may show it as a link, so it must not be able to run a script.
  const isSafeLink = scheme ? !SCRIPT_SCHEME.test(scheme) : PATH_OR_SCREEN_NAME.test(path);
  if (!isSafeLink) return null;
  const hostWithoutCredentials = authority.slice(authority.lastIndexOf('@') + 1);
  const segments = path.split('/').map((segment) => (looksLikeToken(segment) ? REDACTED : segment));
  return cleanText(scheme + hostWithoutCredentials + segments.join('/'), MAX_LENGTH.page);
}

// Invitation and reset links carry their secret in the path.
function looksLikeToken(segment: string): boolean {
  if (UUID.test(segment)) return true;
  if (!/\d/.test(segment)) return false;
  const isLongAndMixedCase = segment.length >= 20 && /[A-Z]/.test(segment) && /[a-z]/.test(segment);
  const hasLongUnbrokenRun = /[a-z\d]{16}/i.test(segment);
  return isLongAndMixedCase || hasLongUnbrokenRun;
}
