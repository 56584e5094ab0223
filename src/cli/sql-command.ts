import { AUTH_LOG_SQL } from '../auth/log/migration';
import { CliError } from './cli-error';
import type { Command } from './command';

/** `supafresh sql`. */
export const sqlCommand: Command = {
  help: `Usage: supafresh sql NAME

Prints a migration that is safe to run twice. It connects to nothing.

  auth-log   The auth error log: its table, row security, views and clean-up

Example: supafresh sql auth-log > supabase/migrations/20260101000000_auth_log.sql`,

  options: {},
  maxWords: 1,

  async run({ words: [name] }, { out }) {
    if (name !== 'auth-log') {
      throw new CliError(
        `${name ? 'There is no such migration' : 'Name a migration'}. Use: supafresh sql auth-log`,
      );
    }
    out(AUTH_LOG_SQL.trimEnd());
    return 0;
  },
};
