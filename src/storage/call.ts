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

const REFUSED_IN_NAMES = /[^\w/!.*'() &$=@;:+,?-]/gu;

/** Storage answers 400 and puts the true status in the body, of which older clients keep only the message. */
const STATUS_BY_MESSAGE = [
  [/not found/i, 404],
  [/already exists/i, 409],
  [/row-level security/i, 403],
] as const;

async function toError(cause: unknown): Promise<SupafreshError> {
  const given = (cause ?? {}) as Reported;
  // An older client hands over a failed download's response unread.
  const body = await given.originalError?.json?.().catch(() => ({}));
  const reported: Reported = body ? { status: given.originalError!.status, ...body } : given;
  let { message } = reported;
  let status = Number(reported.statusCode) || reported.status || 0;
  if (status === 400 && !reported.statusCode)
    status = STATUS_BY_MESSAGE.find(([pattern]) => pattern.test(message ?? ''))?.[1] ?? status;
  let code = status && typeof reported.code === 'string' ? reported.code : status ? String(status) : '';

  // As postgrest-js words it, so that an abort is told from a network failure and not tried again.
  if (given.originalError?.name === 'AbortError') message = `AbortError: ${message}`;

  const name = /^Invalid key: (.*)/s.exec(message ?? '')?.[1];
  if (name) {
    code = 'InvalidKey';
    const refused = [...new Set(name.match(REFUSED_IN_NAMES))].map((character) => JSON.stringify(character));
    if (refused.length)
      message = `Storage does not allow ${refused.join(', ')} in a name, so it refused "${name}". Rename the file.`;
  }
  return new SupafreshError({ message, code, status }, { cause });
}

/** The data of a storage-js call. A failure, whether returned or thrown, is thrown as a `SupafreshError`. */
export async function call<Data>(send: () => Reply<Data>): Promise<Data> {
  try {
    const { data, error } = await send();
    if (error) throw error;
    return data!;
  } catch (error) {
    throw await toError(error);
  }
}

/** Whether a read failed because the file is not there, or is hidden. A missing bucket is a fault, not an answer. */
export const isMissing = (error: unknown): boolean =>
  error instanceof SupafreshError && error.status === 404 && !/^bucket/i.test(error.message);

/** A proxy gives these when it, or the client, stopped waiting. */
const GAVE_UP = [408, 499];

/** Whether a write that failed may have been carried out all the same. */
export function mayHaveLanded(error: unknown): boolean {
  if (!(error instanceof SupafreshError) || isUnsent(error)) return false;
  return error.status ? error.status >= 500 || GAVE_UP.includes(error.status) : !error.code;
}
