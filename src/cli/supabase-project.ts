// What a Supabase CLI project says of its local database and its API.

import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { CliError } from './cli-error';
import { unique } from './collections';
import type { Terminal } from './command';
import { readText } from './text-file';

const DEFAULT_PORT = 54322;

/** Exposed schemas that are Supabase's own. They change with its releases, which would put the file out of date. */
const PLATFORM_SCHEMAS = ['graphql_public', 'pgmq_public', 'storage'];

/** The files that `env(NAME)` is looked up in after the environment. The first that has the name wins. */
const ENV_FILES = ['.env.development.local', '.env.local', '.env.development', '.env'];

/** `NAME=value`, with the value in double quotes, in single quotes or bare. */
const ENV_LINE = /^[ \t]*(?:export[ \t]+)?(\w+)[ \t]*=[ \t]*(?:"([^"]*)"|'([^']*)'|([^#\r\n]*))/gm;

export interface SupabaseProject {
  /** The folder that holds `supabase/`. */
  readonly root: string;
  /** Each throws if its setting is not valid, so that a setting which an option replaces does no harm. */
  dbUrl(): string;
  schemas(): string[];
}

function findRoot(folder: string): string | undefined {
  if (existsSync(join(folder, 'supabase', 'config.toml'))) return folder;
  return dirname(folder) === folder ? undefined : findRoot(dirname(folder));
}

async function readVariables(root: string, env: Terminal['env']): Promise<Map<string, string | undefined>> {
  const paths = [join(root, 'supabase'), root].flatMap((folder) =>
    ENV_FILES.map((name) => join(folder, name)),
  );
  const variables = new Map<string, string | undefined>();
  for (const path of paths.reverse()) {
    // `.env` may be a folder, as Python's virtual environments often are.
    const text = await readText(path).catch(() => undefined);
    for (const [, name = '', double, single, bare] of text?.matchAll(ENV_LINE) ?? []) {
      variables.set(name, double ?? single ?? bare?.trim());
    }
  }
  return new Map([...variables, ...Object.entries(env)]);
}

function parseConfig(path: string, text: string): Record<string, unknown> {
  try {
    return parse(text);
  } catch (error) {
    // The parser's message quotes the lines around the mistake, which may hold a secret.
    const place = error instanceof TomlError ? ` at line ${error.line}, column ${error.column}` : '';
    throw new CliError(`${path} is not valid TOML${place}. Mend it, or give --db-url and --out.`);
  }
}

/** The project that the working directory is in, if any. */
export async function findProject({ cwd, env }: Terminal): Promise<SupabaseProject | undefined> {
  const root = findRoot(cwd);
  if (root === undefined) return undefined;
  const path = join(root, 'supabase', 'config.toml');
  const config = parseConfig(path, (await readText(path)) ?? '');
  const variables = await readVariables(root, env);

  function expand(value: unknown): unknown {
    const [, name] = (typeof value === 'string' && /^env\((.*)\)$/.exec(value)) || [];
    if (name === undefined) return value;
    const found = variables.get(name);
    if (found) return found;
    throw new CliError(`${path} uses env(${name}), which is not set. Set it in the environment or in .env.`);
  }

  /** As in the Supabase CLI, a variable such as `SUPABASE_DB_PORT` overrides the file. */
  function setting(section: string, key: string): unknown {
    const table = config[section] as Record<string, unknown> | undefined;
    return variables.get(`SUPABASE_${section}_${key}`.toUpperCase()) || expand(table?.[key]);
  }

  return {
    root,
    dbUrl() {
      const port = String(setting('db', 'port') ?? DEFAULT_PORT);
      if (!/^[1-9]\d*$/.test(port) || Number(port) > 65535) {
        throw new CliError(`The port under [db] in ${path} is not a port number. Mend it, or give --db-url.`);
      }
      return `postgresql://postgres:postgres@127.0.0.1:${port}/postgres?sslmode=disable`;
    },
    schemas() {
      const listed = setting('api', 'schemas') ?? [];
      const items = Array.isArray(listed) ? listed.map(expand) : [listed];
      if (!items.every((item) => typeof item === 'string')) {
        throw new CliError(
          `The schemas under [api] in ${path} are not a list of names. Mend it, or give --schema.`,
        );
      }
      const names = items.flatMap((item) => item.split(',')).map((name) => name.trim());
      const own = unique(names).filter((name) => name && !PLATFORM_SCHEMAS.includes(name));
      return own.length > 0 ? own : ['public'];
    },
  };
}
