import type { Claims } from '../database';
import type { Binding, Subscription } from './bindings';

/** One joined topic of one socket. */
export interface Channel {
  readonly topic: string;
  readonly bindings: readonly Binding[];
  /** Replaced when the client sends a new token. */
  claims: Claims;
  /** Empty until the ready signal. */
  subscriptions: readonly Subscription[];
  /** Does nothing once the channel is closed. */
  push(event: string, payload: object): void;
}

/** The Postgres role that a channel reads as. */
export const roleOf = ({ claims }: Channel): string => claims.role ?? 'anon';

/** Sends a `system` message. */
export function pushSystem(
  channel: Channel,
  extension: string,
  status: 'ok' | 'error',
  message: string,
): void {
  channel.push('system', { extension, status, message, channel: channel.topic.replace(/^realtime:/, '') });
}
