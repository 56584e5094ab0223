import { AUTH_LOG_SQL } from '../auth/log/migration';
import { broadcastSql, undoBroadcastSql } from './broadcast-sql';
import { CliError } from './cli-error';
import type { Arguments, Command } from './command';

function broadcastMigration({ options, words: [, ...moreKeys] }: Arguments): string {
  const [table] = options.get('table') ?? [];
  if (!table) throw new CliError('Name the table, as in: supafresh sql broadcast --table tickets --key id');
  const dot = table.indexOf('.');
  const [schema, name] = dot < 0 ? ['public', table] : [table.slice(0, dot), table.slice(dot + 1)];
  if (!schema || !name) throw new CliError('--table takes a name such as tickets or billing.invoices.');
  if (moreKeys.length && !options.has('key'))
    throw new CliError('There is an argument that belongs to no option.');

  const keys = [...new Set([...(options.get('key') ?? []), ...moreKeys])];
  const target = { schema, name, keys, topicBy: options.get('topic-by')?.[0] };
  if (options.has('undo')) return undoBroadcastSql(target);
  if (!keys.length) throw new CliError("Name the table's primary key, as in: --key id");
  return broadcastSql(target);
}

/** `supafresh sql`. */
export const sqlCommand: Command = {
  help: `Usage: supafresh sql auth-log
       supafresh sql broadcast --table TABLE --key COLUMN... [--topic-by COLUMN] [--undo]

Prints a migration that is safe to run twice. It connects to nothing.

  auth-log    The auth error log: its table, row security, views and clean-up
  broadcast   Triggers that send a table's changes by Realtime Broadcast

  --table TABLE       Such as tickets or billing.invoices
  --key COLUMN...     The columns of its primary key
  --topic-by COLUMN   Gives each value of this column a topic of its own
  --undo              Prints the way back

Example: supafresh sql broadcast --table tickets --key id --topic-by org_id > supabase/migrations/20260101000000_broadcast.sql`,

  options: { table: 'value', key: 'values', 'topic-by': 'value', undo: 'flag' },
  // The words after the name are more columns for --key.
  maxWords: Infinity,

  async run(args, { out }) {
    const [name, ...rest] = args.words;
    if (name === 'broadcast') {
      out(broadcastMigration(args));
    } else if (name === 'auth-log') {
      if (rest.length || args.options.size)
        throw new CliError('supafresh sql auth-log takes no other argument.');
      out(AUTH_LOG_SQL.trimEnd());
    } else {
      throw new CliError(
        `${name ? 'There is no such migration' : 'Name a migration'}. Use: supafresh sql auth-log, or supafresh sql broadcast`,
      );
    }
    return 0;
  },
};
