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

/** Text that Postgres can store, cut to length. `null` for anything else, or for nothing. */
export function cleanText(value: unknown, maxLength: number): string | null {
  if (typeof value !== 'string') return null;
  const characters = Array.from(value.replace(JWT, REDACTED).replace(CONTROL, ' ').trim()).slice(
    0,
    maxLength,
  );
  return characters.map((one) => (/^[\ud800-\udfff]$/.test(one) ? '\ufffd' : one)).join('') || null;
}

/** Keeps only the report's own fields, with no token in them. Client and handler both apply it. */
export function cleanReport(
  type: AuthErrorType,
  { message, code, status, email, page }: Readonly<Record<string, unknown>>,
): AuthErrorReport {
  const isStatus = typeof status === 'number' && Number.isInteger(status) && status >= 0 && status < 600;
  return {
    type,
    // A failed fetch may quote its URL.
    message:
      cleanText(message, MAX_LENGTH.message)?.replace(/(:\/\/[^\s?#]*)[?#]\S*/g, '$1') ??
      'No message was given.',
    code: cleanText(code, MAX_LENGTH.code),
    status: isStatus ? status : null,
    email: cleanEmail(email),
    page: cleanPage(page),
  };
}

// What is typed in the email field and is not an address is often a password.
function cleanEmail(value: unknown): string | null {
  const email = typeof value === 'string' ? cleanText(value.toLowerCase(), Infinity) : null;
  if (!email || email.length > MAX_LENGTH.email) return null;
  return /^[^\s@]+@[^\s@]+\.([a-z\u0080-\uffff]{2,}|xn--[a-z\d-]+)$/.test(email) ? email : null;
}

function cleanPage(value: unknown): string | null {
  if (typeof value !== 'string') return null;
  const [, scheme = '', host = '', path = ''] =
    /^(?:([a-z][\w+.-]*:\/\/)([^/?#]*))?([^?#;]*)/i.exec(value) ?? [];
  // An admin page may show it as a link.
  if (/^(javascript|vbscript|data):/i.test(scheme) || (!scheme && !/^(\/|[\w /()[\]-]*$)/.test(path)))
    return null;
  const segments = path.split('/').map((segment) => (looksLikeToken(segment) ? REDACTED : segment));
  return cleanText(scheme + host.slice(host.lastIndexOf('@') + 1) + segments.join('/'), MAX_LENGTH.page);
}

// Invitation and reset links carry their secret in the path.
function looksLikeToken(segment: string): boolean {
  const mixed = segment.length >= 20 && /[A-Z]/.test(segment) && /[a-z]/.test(segment);
  return UUID.test(segment) || (/\d/.test(segment) && (mixed || /[a-z\d]{16}/i.test(segment)));
}
