import { ownValue } from '../schema/lookup';
import { CliError } from './cli-error';

/** A command's surroundings. Each call of `out` or `err` prints one line. */
export interface Terminal {
  /** The working directory. */
  readonly cwd: string;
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
  /** A `flag` takes no value. A `value` may be given once, and `values` any number of times. */
  readonly options: Readonly<Record<string, 'flag' | 'value' | 'values'>>;
  /** How many arguments it takes that belong to no option. */
  readonly maxWords: number;
  /** Gives the exit code. */
  run(args: Arguments, terminal: Terminal): Promise<number>;
}

/** Splits `--out=a.ts` into `--out`, `out` and `a.ts`. It also matches `-x`, so that an error can name it. */
const OPTION = /^(--?([\w-]+))(?:=([^]*))?$/;

/** Parses a command's arguments. Node's `parseArgs` quotes them in its errors, and one may hold a password. */
export function parseArguments(name: string, command: Command, argv: readonly string[]): Arguments {
  const refuse = (problem: string) => new CliError(`${problem} See \`supafresh ${name} --help\`.`);
  const options = new Map<string, string[]>();
  const words: string[] = [];
  const remaining = [...argv];

  /** The `a.ts` of `--out a.ts`. */
  function takeValue(): string | undefined {
    return remaining[0]?.startsWith('--') ? undefined : remaining.shift();
  }

  function addOption(argument: string): void {
    const [, flag, key = '', inlineValue] = OPTION.exec(argument) ?? [];
    if (!flag) throw refuse('There is an option that is not valid.');
    const kind = flag.startsWith('--') ? ownValue(command.options, key) : undefined;
    if (!kind) throw refuse(`There is no option ${flag}.`);

    if (kind === 'flag') {
      if (inlineValue !== undefined) throw refuse(`${flag} takes no value.`);
      options.set(key, []);
      return;
    }
    const value = inlineValue ?? takeValue();
    if (!value) throw refuse(`${flag} needs a value.`);
    const earlier = options.get(key) ?? [];
    if (kind === 'value' && earlier.length > 0) throw refuse(`${flag} may be given only once.`);
    options.set(key, [...earlier, value]);
  }

  while (true) {
    const argument = remaining.shift();
    if (argument === undefined) return { options, words };
    if (argument.startsWith('-')) addOption(argument);
    else if (words.length < command.maxWords) words.push(argument);
    else throw refuse('There is an argument that belongs to no option.');
  }
}
