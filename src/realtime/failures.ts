// What the server's reasons for failing a channel mean, and what to do about each.

import { SupafreshError } from '../errors/error';

export interface Failure {
  readonly status: 'CHANNEL_ERROR' | 'TIMED_OUT' | 'CLOSED';
  readonly error: SupafreshError;
  /** The server has no such subscription to give, as opposed to being out of reach. */
  readonly refused: boolean;
}

/** The project's settings allow no public channel. */
export const isPrivateOnly = (reason: string): boolean => /only allows private channels/i.test(reason);

/** No select policy on `realtime.messages` lets this user hear a private topic. */
export const isForbidden = (reason: string): boolean =>
  /permissions? to read from this channel/i.test(reason);

const TRANSIENT: readonly (readonly [reason: RegExp, advice: string])[] = [
  [
    /database timeouts|connection pool/i,
    "Realtime's own connections to the database are timing out. Check the database's load, and the pool size in the project's Realtime settings.",
  ],
  [/too many messages per second/i, 'The project is over its quota of Realtime messages a second.'],
  [/too many joins/i, 'The project is over its quota of channel joins a second.'],
  [/too many connected users/i, 'The project is over its quota of Realtime connections.'],
  [/too many channels/i, 'This client is over its quota of channels. Fewer tables or topics need fewer.'],
  [
    /unable to connect to the project database|can't accept more connections/i,
    'Realtime could not reach the database.',
  ],
];

/** Advice for a failure that may pass by itself, if the reason is one of those. */
export const transientAdvice = (reason: string): string | undefined =>
  TRANSIENT.find(([pattern]) => pattern.test(reason))?.[1];

/** `refusal` is the advice for a subscription that the server has refused. Without it, the failure may pass. */
export function failureOf(
  subject: string,
  status: Failure['status'],
  reason: string,
  refusal?: string,
): Failure {
  const advice = refusal ?? [transientAdvice(reason), 'It will be tried again.'].filter(Boolean).join(' ');
  const error = new SupafreshError({
    message: `The Realtime subscription to "${subject}" ${refusal && isForbidden(reason) ? 'was refused' : 'failed'} (${reason}). ${advice}`,
    code: 'SUPAFRESH_REALTIME',
    details: reason,
  });
  return { status, error, refused: refusal !== undefined };
}
