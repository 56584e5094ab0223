import { authCodeMeaning } from './auth-codes';
import { chainOf, type Facts } from './facts';
import { kindOf, type ErrorKind } from './kind';
import { subjectOf, type Subject } from './subject';

/** What `describeError` gives. */
export interface ErrorDescription extends Subject {
  readonly kind: ErrorKind;
  /** A sentence in English for the person using the app. */
  readonly message: string;
  /** The error's own code, or `''`. */
  readonly code: string;
  /** The HTTP status, or 0 if it is not known. */
  readonly status: number;
}

const OUT_OF_DATE = 'This page asked for something that the server does not have. Reload it and try again.';

const MESSAGES: Record<ErrorKind, string> = {
  unique: 'That already exists.',
  'foreign-key': 'This refers to something that does not exist.',
  check: 'One of the values is not allowed.',
  'not-null': 'A required value is missing.',
  'invalid-input': 'One of the values is not valid.',
  conflict: 'This conflicts with another change. Check it and try again.',
  raised: 'The change was refused.',
  permission: 'You do not have permission to do that.',
  'missing-table': OUT_OF_DATE,
  'missing-column': OUT_OF_DATE,
  'missing-function': OUT_OF_DATE,
  'not-found': 'That could not be found.',
  'no-row': 'That could not be found.',
  'many-rows': 'More than one match was found.',
  'expired-token': 'Your session has expired. Sign in again.',
  'signed-out': 'You are not signed in. Sign in and try again.',
  credentials: 'Those sign-in details are not right.',
  'too-large': 'That is too large to send.',
  'rate-limit': 'There were too many attempts. Wait a moment and try again.',
  unavailable: 'The service is not available right now. Try again in a moment.',
  network: 'The server could not be reached. Check your connection and try again.',
  timeout: 'The request took too long. Try again.',
  abort: 'The request was cancelled.',
  unknown: 'Something went wrong. Try again.',
};

const MESSAGES_BY_CODE = /* @__PURE__ */ new Map([
  ['email_not_confirmed', 'Confirm your email address, then sign in.'],
  ['phone_not_confirmed', 'Confirm your phone number, then sign in.'],
  ['otp_expired', 'That code or link is wrong or has expired. Ask for a new one.'],
  ['user_already_exists', 'An account with these details already exists.'],
  ['PGRST123', 'This page asked for a total, but aggregate functions are turned off on the server.'],
  ['InvalidMimeType', 'That type of file is not allowed.'],
  ['SUPAFRESH_UNKNOWN_OUTCOME', 'This may or may not have been saved. Check before you try again.'],
  ['SUPAFRESH_DEVICE_STORAGE', 'Changes cannot be kept on this device. Try again when you are online.'],
  ['SUPAFRESH_DEPENDENCY', 'This depends on another change that could not be saved.'],
]);

/** Errors whose message is shown as it is: the app's `raise exception`, and those that say what to correct. */
const WRITTEN_FOR_PEOPLE = /^(P0001|weak_password|same_password|email_address_invalid|InvalidKey)$/;

/** `owner_id` and `ownerId` read as "owner". */
const inWords = (column: string) =>
  column
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replaceAll('_', ' ')
    .toLowerCase()
    .replace(/ id$/, '');

/** A message that names the columns at fault, for the kinds that have one. */
function messageAboutColumns(kind: ErrorKind, columns: readonly string[]): string | undefined {
  const what = columns.map(inWords).join(' and ');
  if (!what) return undefined;
  if (kind === 'unique')
    return `That ${columns.length > 1 ? 'combination of ' : ''}${what} is already in use.`;
  if (kind === 'foreign-key') return `The chosen ${what} does not exist.`;
  if (kind === 'not-null') return `A value for ${what} is required.`;
  return undefined;
}

function messageFor(kind: ErrorKind, { code, message }: Facts, { columns = [] }: Subject): string {
  if (message && WRITTEN_FOR_PEOPLE.test(code)) return message;
  if (kind === 'foreign-key' && message.startsWith('update or delete')) {
    return 'This is still in use, so it cannot be removed or changed.';
  }
  return (
    messageAboutColumns(kind, columns) ??
    MESSAGES_BY_CODE.get(code) ??
    authCodeMeaning(code)?.message ??
    MESSAGES[kind]
  );
}

/**
 * Classifies anything that was thrown or returned as an error, by a hook, supabase-js or `fetch`. It never throws.
 *
 * @example
 * const { kind, column, message } = describeError(error);
 * if (kind === 'unique' && column === 'email') setEmailError(message);
 */
export function describeError(error: unknown): ErrorDescription {
  const chain = chainOf(error);
  const kind = kindOf(chain);
  // An app may have wrapped the server's error in one of its own.
  const facts = chain.find(({ code, status }) => code || status) ?? chain[0];
  const subject = subjectOf(facts);
  return {
    kind,
    message: messageFor(kind, facts, subject),
    ...subject,
    code: facts.code,
    status: facts.status ?? 0,
  };
}
