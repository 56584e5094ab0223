import { existsSync } from 'node:fs';
import { extname, join, relative, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SchemaFile } from '../schema/types';
import { FORMAT, OLDEST_FORMAT } from '../schema/format';
import { CliError } from './cli-error';
import type { Arguments, Command, Terminal } from './command';
import { unanalysedReport } from './describe/unanalysed';
import { parseSchema } from './parse-schema';
import { printSchema, type Syntax } from './print-schema';
import { describeDatabase } from './read-schema';
import { findProject } from './supabase-project';
import { readText, writeText } from './text-file';

const SYNTAXES: Record<string, Syntax> = { '.json': 'json', '.ts': 'ts' };
const MAX_LISTED = 20;

/** `supafresh schema`. */
export const schemaCommand: Command = {
  help: `Usage: supafresh schema [--db-url URL] [--out FILE] [--schema NAME]... [--check]

Writes the schema file, which lets the cache prove more and refetch less. It reads only the catalogue.
In a Supabase CLI project it needs no option: the defaults come from supabase/config.toml.

  --db-url URL   The Postgres connection string. Default: the variable DATABASE_URL, or the local database
  --out FILE     A .json file, or a .ts file for a typed module. Default: schema.ts in src/ or supabase/
  --schema NAME  A schema to describe. Repeat it for more. Default: those that the project exposes,
                 or public if both a URL and --out are given
  --check        Write nothing, and exit with 1 if FILE no longer matches the database
  -h, --help     Show this help

Exits with 2 on an error, and leaves FILE as it was.`,

  options: { 'db-url': 'value', out: 'value', schema: 'values', check: 'flag' },
  maxWords: 0,

  async run({ options }, terminal) {
    const { cwd, out, err } = terminal;
    const { path, dbUrl, schemas, isLocal } = await chooseTarget(options, terminal);
    const syntax = path.endsWith('.d.ts') ? undefined : SYNTAXES[extname(path).toLowerCase()];
    if (!syntax)
      throw new CliError('--out must end in .json or .ts (not .d.ts), which decides how it is written.');

    const text = await readText(resolve(cwd, path));
    const old = text?.trim() ? readExisting(path, text, syntax) : undefined;
    const { schema, unanalysed } = await describeDatabase(dbUrl, schemas).catch((error: unknown) => {
      if (!isLocal || !(error instanceof CliError)) throw error;
      throw new CliError(`${error.message}\n${LOCAL_HINT}`);
    });

    if (isDeepStrictEqual(old, schema)) {
      out(`${path} is up to date.`);
    } else if (options.has('check')) {
      for (const line of mismatchReport(path, text, old, schema)) err(line);
      return 1;
    } else {
      await writeText(resolve(cwd, path), printSchema(schema, syntax));
      out(`Wrote ${path} (tables and views: ${size(schema.tables)}, functions: ${size(schema.functions)}).`);
      if (old && old.format !== FORMAT) out(`Upgraded it from format ${old.format} to format ${FORMAT}.`);
    }
    for (const line of unanalysedReport(unanalysed)) out(line);
    return 0;
  },
};

const LOCAL_HINT =
  'That is the local database of supabase/config.toml. Run `supabase start` and apply the migrations, or give --db-url.';

const NO_PROJECT = 'or run the command in a project that has supabase/config.toml.';

/** What the options say, with a Supabase CLI project's settings for the rest. */
async function chooseTarget(options: Arguments['options'], terminal: Terminal) {
  const [path] = options.get('out') ?? [];
  const [dbUrl = terminal.env.DATABASE_URL] = options.get('db-url') ?? [];
  const schemas = options.get('schema');
  if (path && dbUrl) return { path, dbUrl, schemas: schemas ?? ['public'], isLocal: false };

  const project = await findProject(terminal);
  if (!project) {
    throw new CliError(
      path
        ? `There is no database URL. Give --db-url, set DATABASE_URL, ${NO_PROJECT}`
        : `--out is missing. Name the file to write, such as --out src/schema.ts, ${NO_PROJECT}`,
    );
  }
  return {
    path: path ?? relative(terminal.cwd, await defaultFile(project.root)),
    dbUrl: dbUrl || project.dbUrl(),
    schemas: schemas ?? project.schemas(),
    isLocal: !dbUrl,
  };
}

/** The schema file that the project already has, or else a free name. `src/schema.ts` may be the app's own file. */
async function defaultFile(root: string): Promise<string> {
  const folders = ['src', 'supabase'].map((name) => join(root, name)).filter((folder) => existsSync(folder));
  const named = (name: string) => folders.map((folder) => join(folder, name));
  for (const path of [...named('schema.ts'), ...named('schema.json')]) {
    const text = (await readText(path)) ?? '';
    if (FORMAT_FIELD.test(text) && TABLES_FIELD.test(text)) return path;
  }
  const name = existsSync(join(root, 'tsconfig.json')) ? 'schema.ts' : 'schema.json';
  return named(name).find((path) => !existsSync(path)) ?? join(root, 'supabase', name);
}

const size = (record: object) => Object.keys(record).length;

/** These find `format: 1` and `tables:` in either syntax, even in a file that can't be parsed. */
const FORMAT_FIELD = /\bformat["']?\s*:\s*(\d+)/;
const TABLES_FIELD = /\btables["']?\s*:/;

/**
 * The schema in the file that is about to be replaced. Throws if it is some other file, or of a newer format. A
 * damaged schema file, as after a merge conflict, gives `undefined`.
 */
function readExisting(path: string, text: string, syntax: Syntax): Partial<SchemaFile> | undefined {
  const parsed = parseSchema(text, syntax) as Partial<SchemaFile> | null | undefined;
  const format = parsed ? parsed.format : Number(FORMAT_FIELD.exec(text)?.[1]);
  if (typeof format === 'number' && format > FORMAT) {
    throw new CliError(
      `${path} has format ${format}, and this version of supafresh knows only format ${FORMAT}. ` +
        'Upgrade supafresh, or delete the file to write the older format.',
    );
  }
  if (!(typeof format === 'number' && format >= OLDEST_FORMAT) || !TABLES_FIELD.test(text)) {
    throw new CliError(`${path} exists and is not a schema file. Choose another --out, or delete it first.`);
  }
  return parsed ?? undefined;
}

/** What `--check` prints when the file is out of date. `text` is the file's, and `old` the schema in it. */
function mismatchReport(
  path: string,
  text: string | undefined,
  old: Partial<SchemaFile> | undefined,
  current: SchemaFile,
): string[] {
  let problem = 'no longer matches the database';
  if (text === undefined) problem = 'does not exist';
  else if (!old) problem = 'is damaged';
  else if (old.format !== FORMAT)
    problem = `has format ${old.format}, and needs an upgrade to format ${FORMAT}`;
  const lines = [`${path} ${problem}. Run this command without --check to write it.`];

  // The decoder puts U+FFFD in place of bytes that are not valid.
  if (text?.includes('\ufffd')) lines.push('  It seems to have been saved in an encoding other than UTF-8.');
  if (old?.format !== FORMAT) return lines;

  const changes = [
    ...differences(old.tables, current.tables),
    ...differences(old.functions, current.functions),
    ...differences(old.hidden, current.hidden ?? {}),
  ];
  lines.push(...changes.slice(0, MAX_LISTED).map((change) => `  ${change}`));
  if (changes.length > MAX_LISTED) lines.push(`  and ${changes.length - MAX_LISTED} more`);
  return lines;
}

/** Lines such as `added: public.tags`, for the tables or the functions of two schemas. */
function differences(old: object | undefined, current: object): string[] {
  const before = new Map(Object.entries(old ?? {}));
  const after = new Map(Object.entries(current));
  const lines: string[] = [];
  for (const [name, value] of after) {
    if (!before.has(name)) lines.push(`added: ${name}`);
    else if (!isDeepStrictEqual(before.get(name), value)) lines.push(`changed: ${name}`);
  }
  for (const name of before.keys()) {
    if (!after.has(name)) lines.push(`removed: ${name}`);
  }
  return lines;
}
