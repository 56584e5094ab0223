import { SupafreshError } from '../errors/error';
import { isUnsent } from '../writes/calls/outcome';
import type { Reply } from './bucket';

/** What the versions of storage-js report, between them. */
interface Reported {
  readonly message?: string;
  readonly code?: unknown;
  readonly status?: number;
  readonly statusCode?: string;
  readonly originalError?: { readonly name?: string; readonly status?: number; json?(): Promise<Reported> };
}

/** Any character that Storage doesn't allow in an object's name, such as `é`, `#` or `[`. */
const REFUSED_IN_NAMES = /[^\w/!.*'() &$=@;:+,?-]/gu;

/** Storage answers 400 and puts the true status in the body, of which older clients keep only the message. */
const STATUS_BY_MESSAGE = [
  [/not found/i, 404],
  [/already exists/i, 409],
  [/row-level security/i, 403],
] as const;

/** Storage's message for a name that it refuses, as in `Invalid key: café.png`. It captures the name. */
const INVALID_KEY = /^Invalid key: (.*)/s;

function statusOf({ status, statusCode, message = '' }: Reported): number {
  if (Number(statusCode)) return Number(statusCode);
  if (status === 400 && !statusCode)
    return STATUS_BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ?? status;
  return status ?? 0;
}

/** A failure with no status never got a reply, and has no code. */
function codeOf({ code }: Reported, status: number): string {
  if (!status) return '';
  return typeof code === 'string' ? code : String(status);
}

async function toError(cause: unknown): Promise<SupafreshError> {
  const given = (cause ?? {}) as Reported;
  // An older client hands over a failed download's response unread.
  const body = await given.originalError?.json?.().catch(() => ({}));
  const reported: Reported = body ? { status: given.originalError?.status, ...body } : given;
  let { message } = reported;
  const status = statusOf(reported);
  let code = codeOf(reported, status);

  // As postgrest-js words it, so that an abort is told from a network failure and not tried again.
  if (given.originalError?.name === 'AbortError') message = `AbortError: ${message}`;

  const name = INVALID_KEY.exec(message ?? '')?.[1];
  if (name) {
    code = 'InvalidKey';
    const refused = [...new Set(name.match(REFUSED_IN_NAMES))].map((character) => JSON.stringify(character));
    if (refused.length)
      message = `Storage does not allow ${refused.join(', ')} in a name, so it refused "${name}". Rename the file.`;
  }
  return new SupafreshError({ message, code, status }, { cause });
}

/** storage-js gives either data or an error. */
const hasSucceeded = <Data>(reply: Awaited<Reply<Data>>): reply is { data: Data; error: null } =>
  !reply.error;

/** The data of a storage-js call. A failure, whether returned or thrown, is thrown as a `SupafreshError`. */
export async function call<Data>(send: () => Reply<Data>): Promise<Data> {
  try {
    const reply = await send();
    if (!hasSucceeded(reply)) throw reply.error;
    return reply.data;
  } catch (error) {
    throw await toError(error);
  }
}

/** Whether a read failed because the file is not there, or is hidden. A missing bucket is a fault, not an answer. */
export const isMissing = (error: unknown): boolean =>
  error instanceof SupafreshError && error.status === 404 && !/^bucket/i.test(error.message);

/** The statuses by which a proxy says that it, or the client, stopped waiting. */
const GAVE_UP = [408, 499];

/** Whether a write that failed may have been carried out all the same. */
export function mayHaveLanded(error: unknown): boolean {
  if (!(error instanceof SupafreshError) || isUnsent(error)) return false;
  return error.status ? error.status >= 500 || GAVE_UP.includes(error.status) : !error.code;
}
