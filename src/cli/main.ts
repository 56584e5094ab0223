import { CliError } from './cli-error';
import { parseArguments, type Command, type Terminal } from './command';
import { schemaCommand } from './schema-command';
import { sqlCommand } from './sql-command';

const COMMANDS: Record<string, Command> = { schema: schemaCommand, sql: sqlCommand };

const HELP = `Usage: supafresh COMMAND [OPTIONS]

  schema   Write or check the schema file
  sql      Print a migration

Run \`supafresh COMMAND --help\` for a command's options.`;

/** Runs the command line and gives its exit code: 0 for success, 1 for a failed check, 2 for an error. */
export async function main(argv: readonly string[], terminal: Terminal): Promise<number> {
  const [name = '', ...rest] = argv;
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (name === 'help' || argv.includes('--help') || argv.includes('-h')) {
    terminal.out(command?.help ?? HELP);
    return 0;
  }
  try {
    if (!command) throw new CliError(`${name ? 'There is no such command.' : 'Name a command.'}\n\n${HELP}`);
    // An option's value is quoted in messages, so a URL must not get in under another name.
    const args = parseArguments(name, command, rest);
    for (const [key, values] of args.options) {
      if (key !== 'db-url' && values.some((value) => value.includes('://'))) {
        throw new CliError(`--${key} was given a URL. The database URL belongs after --db-url.`);
      }
    }
    return await command.run(args, terminal);
  } catch (error) {
    const unexpected = error instanceof Error ? error.stack : error;
    terminal.err(
      `supafresh: ${error instanceof CliError ? error.message : `Please report this bug. ${unexpected}`}`,
    );
    return 2;
  }
}
