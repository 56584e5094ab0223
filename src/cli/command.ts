import { CliError } from './cli-error';

/** A command's surroundings. Each call of `out` or `err` prints one line. */
export interface Terminal {
  readonly env: Readonly<Record<string, string | undefined>>;
  out(line: string): void;
  err(line: string): void;
}

/** A parsed command line. A flag is present with no values. */
export interface Arguments {
  readonly options: ReadonlyMap<string, readonly string[]>;
  readonly words: readonly string[];
}

/** One of the executable's subcommands. */
export interface Command {
  readonly help: string;
  readonly options: Readonly<Record<string, 'flag' | 'value' | 'values'>>;
  /** How many arguments it takes that belong to no option. */
  readonly maxWords: number;
  /** Gives the exit code. */
  run(args: Arguments, terminal: Terminal): Promise<number>;
}

/** Parses a command's arguments. Unlike Node's parser it quotes none in an error, as one may hold a password. */
export function parseArguments(name: string, command: Command, argv: readonly string[]): Arguments {
  const refuse = (problem: string) => new CliError(`${problem} See \`supafresh ${name} --help\`.`);
  const options = new Map<string, string[]>();
  const words: string[] = [];
  const rest = [...argv];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    if (!argument.startsWith('-')) {
      if (words.push(argument) > command.maxWords)
        throw refuse('There is an argument that belongs to no option.');
      continue;
    }
    const [, flag = '', key = '', inline] = /^(--?([\w-]+))(?:=([^]*))?$/.exec(argument) ?? [];
    const kind = flag.startsWith('--') && Object.hasOwn(command.options, key) && command.options[key];
    if (!kind) throw refuse(flag ? `There is no option ${flag}.` : 'There is an option that is not valid.');

    const values = options.get(key) ?? [];
    options.set(key, values);
    if (kind === 'flag') {
      if (inline !== undefined) throw refuse(`${flag} takes no value.`);
      continue;
    }
    const value = inline ?? (rest[0]?.startsWith('--') ? undefined : rest.shift());
    if (!value) throw refuse(`${flag} needs a value.`);
    if (values.push(value) > 1 && kind === 'value') throw refuse(`${flag} may be given only once.`);
  }
  return { options, words };
}
