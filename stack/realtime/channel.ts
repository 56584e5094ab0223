import type { Claims } from '../database';
import type { Binding, Subscription } from './bindings';

/** One joined topic of one socket. */
export interface Channel {
  readonly topic: string;
  readonly bindings: readonly Binding[];
  readonly isPrivate: boolean;
  /** The client asked to be told when Broadcast from the database flows. */
  readonly wantsReadyMessage: boolean;
  /** Replaced when the client sends a new token. */
  claims: Claims;
  /** Empty until the ready signal. */
  subscriptions: readonly Subscription[];
  /** Does nothing once the channel is closed. */
  push(event: string, payload: object): void;
  /** Closes it from the server's side, saying why. */
  close(reason: string): void;
}

/** The Postgres role that a channel reads as. */
export const roleOf = ({ claims }: Channel): string => claims.role ?? 'anon';

/** A channel's topic as the client named it. */
export const nameOf = ({ topic }: Pick<Channel, 'topic'>): string => topic.replace(/^realtime:/, '');

/** Sends a `system` message. */
export function pushSystem(
  channel: Channel,
  extension: string,
  status: 'ok' | 'error',
  message: string,
): void {
  channel.push('system', { extension, status, message, channel: nameOf(channel) });
}
