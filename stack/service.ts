import type { Database } from './database';
import type { Gateway } from './gateway';
import type { Tokens } from './tokens';

/** What an optional service is built on. */
export interface ServiceContext {
  readonly db: Database;
  readonly gateway: Gateway;
  readonly tokens: Tokens;
  /** Registers clean-up, which also runs when the rest of the start fails. */
  onStop(close: () => unknown): void;
}
