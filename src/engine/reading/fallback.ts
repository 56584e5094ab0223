import type { Entry } from './entry';

/** Has values to show when the server can't be asked. `offline()` is the one implementation. */
export interface ReadFallback {
  /** Told of each new entry, which may be while React renders. */
  onEntry(entry: Entry): void;
  /** Awaited before a reply is believed. It throws if the reply must not be. */
  onReply(entry: Entry): Promise<void>;
  /** Awaited before a read fails. It may end the read with `Reading.answer` instead. */
  onFailure(entry: Entry, error: unknown): Promise<void>;
}
