// Tabs only tell each other which write to look at. Storage has the truth, so a lost message costs a delay.

import type { Write } from '../../writes/table/write';
import { FORMAT } from './records';

export interface Message {
  readonly id: string;
  /** Set if the write has reached the database. */
  readonly written?: Pick<Write, 'schema' | 'table' | 'verb' | 'options'>;
  /** `syncTabs()` has passed its changes on. */
  readonly isSynced?: boolean;
}

export interface Tabs {
  post(message: Message): void;
  close(): void;
}

/** `onMessage` is given nothing for a message that it can't read. React Native has no tabs, and no channel. */
export function joinTabs(name: string, onMessage: (message?: Message) => void): Tabs {
  let channel = typeof BroadcastChannel === 'undefined' ? undefined : new BroadcastChannel(name);
  if (channel) channel.onmessage = ({ data }) => onMessage(data?.format === FORMAT ? data : undefined);
  // In Node, as under a test runner, an open channel would keep the process alive.
  (channel as { unref?(): void } | undefined)?.unref?.();
  return {
    post: (message) => channel?.postMessage({ format: FORMAT, ...message }),
    close() {
      channel?.close();
      channel = undefined;
    },
  };
}
