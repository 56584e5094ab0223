import { TOKEN_EXPIRED, TOKEN_TOO_NEW } from './token-time';

/** What supabase-js's various clients put in `error`. */
interface Reported {
  readonly message?: string;
  readonly code?: string;
  readonly details?: string | null;
  readonly hint?: string | null;
  readonly status?: number;
}

/** The `error` of every hook: PostgREST's four fields, and the HTTP status. */
export class SupafreshError extends Error {
  override name = 'SupafreshError';
  /**
   * A SQLSTATE, a code of PostgREST, Auth or Storage, or one of this library's `SUPAFRESH_…` codes. It is `''` when
   * no reply came, or the reply had none.
   */
  declare code: string;
  declare details: string;
  declare hint: string;
  /** The HTTP status, or 0 when no reply came. */
  declare status: number;
  /** With the code `SUPAFRESH_CONFLICT`: the row as the server has it. */
  declare current?: Readonly<Record<string, unknown>>;

  constructor({ message, code = '', details = '', hint = '', status = 0 }: Reported, options?: ErrorOptions) {
    // The reply to a head request has no body to take a message from.
    super(message || `The request failed with status ${status}.`, options);
    Object.assign(this, { code, details, hint, status });
  }

  toJSON(): { name: string; message: string; code: string; details: string; hint: string; status: number } {
    const { name, message, code, details, hint, status } = this;
    return { name, message, code, details, hint, status };
  }
}

/** An error for a call that can't be carried out as written. Nothing was sent. */
export const inputError = (message: string): SupafreshError =>
  new SupafreshError({ message, code: 'SUPAFRESH_INPUT' });

/** A connection exception, a serialization failure, a deadlock, a lack of resources, a held lock, or a cancellation. */
const PASSING_SQLSTATE = /^(08|40001|40P01|53|55P03|57)/;

/** Old versions of supabase-js pass on the code of what `fetch` threw, such as `ECONNRESET`, or 23 for a timeout. */
const FETCH_ERROR_CODE = /^(E[A-Z_]+|UND_ERR_\w+|23)$/;

/**
 * Whether the same request may well succeed later: the network failed, the server was busy or slow, or the token was
 * refused for its times. Each attempt asks the client for its token, which is renewed by then.
 */
export function isTransient(error: unknown): boolean {
  if (!(error instanceof SupafreshError)) return false;
  const { status, code, message } = error;
  if (!status) return (!code || FETCH_ERROR_CODE.test(code)) && !message.startsWith('AbortError');
  if ([408, 429, 502, 503, 504].includes(status) || status >= 520) return true;
  if (PASSING_SQLSTATE.test(code)) return true;
  // An app's own `raise exception` may use the same words.
  const mayBeAboutToken = [400, 401, 403].includes(status) && code !== 'P0001';
  return mayBeAboutToken && (TOKEN_EXPIRED.test(message) || TOKEN_TOO_NEW.test(message));
}

/** Whether PostgREST's refusal to give one row says that it found none, as opposed to several. */
export const foundNoRow = (error: unknown): boolean =>
  /\b0 rows/.test((error as { details?: string }).details ?? '');
