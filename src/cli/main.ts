import { CliError } from './cli-error';
import { parseArguments, type Arguments, type Command, type Terminal } from './command';
import { schemaCommand } from './schema-command';
import { sqlCommand } from './sql-command';

const COMMANDS: Record<string, Command> = { schema: schemaCommand, sql: sqlCommand };

const HELP = `Usage: supafresh COMMAND [OPTIONS]

  schema   Write or check the schema file
  sql      Print a migration

Run \`supafresh COMMAND --help\` for a command's options.`;

/** Messages quote the values of other options, such as `--out`, so a URL given there would print its password. */
function refuseMisplacedUrl({ options }: Arguments): void {
  for (const [key, values] of options) {
    if (key !== 'db-url' && values.some((value) => value.includes('://'))) {
      throw new CliError(`--${key} was given a URL. The database URL belongs after --db-url.`);
    }
  }
}

function messageOf(error: unknown): string {
  if (error instanceof CliError) return error.message;
  return `Please report this bug. ${error instanceof Error ? error.stack : error}`;
}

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
    const args = parseArguments(name, command, rest);
    refuseMisplacedUrl(args);
    return await command.run(args, terminal);
  } catch (error) {
    terminal.err(`supafresh: ${messageOf(error)}`);
    return 2;
  }
}
