import { extname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SchemaFile } from '../schema/types';
import { FORMAT } from '../schema/format';
import { CliError } from './cli-error';
import type { Command } from './command';
import { parseSchema } from './parse-schema';
import { printSchema, type Syntax } from './print-schema';
import { readSchema } from './read-schema';
import { readText, writeText } from './text-file';

const SYNTAXES: Record<string, Syntax> = { '.json': 'json', '.ts': 'ts' };
const MAX_LISTED = 20;

/** `supafresh schema`. */
export const schemaCommand: Command = {
  help: `Usage: supafresh schema --db-url URL --out FILE [--schema NAME]... [--check]

Writes the schema file, which lets the cache prove more and refetch less. It reads only the catalogue.

  --db-url URL   The Postgres connection string. Default: the variable DATABASE_URL
  --out FILE     A .json file, or a .ts file for a typed module
  --schema NAME  A schema to describe. Repeat it for more. Default: public
  --check        Write nothing, and exit with 1 if FILE no longer matches the database
  -h, --help     Show this help

Exits with 2 on an error, and leaves FILE as it was.`,

  options: { 'db-url': 'value', out: 'value', schema: 'values', check: 'flag' },
  maxWords: 0,

  async run({ options }, { env, out, err }) {
    const [path] = options.get('out') ?? [];
    const [dbUrl = env.DATABASE_URL] = options.get('db-url') ?? [];
    if (!path) throw new CliError('--out is missing. Name the file to write, such as --out src/schema.ts.');
    const syntax = path.endsWith('.d.ts') ? undefined : SYNTAXES[extname(path).toLowerCase()];
    if (!syntax)
      throw new CliError('--out must end in .json or .ts (not .d.ts), which decides how it is written.');
    if (!dbUrl) throw new CliError('There is no database URL. Give --db-url, or set DATABASE_URL.');

    const text = await readText(path);
    const old = text?.trim() ? readExisting(path, text, syntax) : undefined;
    const schema = await readSchema(dbUrl, options.get('schema'));
    if (isDeepStrictEqual(old, schema)) {
      out(`${path} is up to date.`);
      return 0;
    }
    if (options.has('check')) {
      for (const line of mismatchReport(path, text, old, schema)) err(line);
      return 1;
    }
    await writeText(path, printSchema(schema, syntax));
    out(`Wrote ${path} (tables and views: ${size(schema.tables)}, functions: ${size(schema.functions)}).`);
    return 0;
  },
};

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
  if (format !== FORMAT || !TABLES_FIELD.test(text)) {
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
  const lines = [`${path} ${problem}. Run this command without --check to write it.`];

  // The decoder puts U+FFFD in place of bytes that are not valid.
  if (text?.includes('\ufffd')) lines.push('  It seems to have been saved in an encoding other than UTF-8.');
  if (!old) return lines;

  const changes = [
    ...differences(old.tables, current.tables),
    ...differences(old.functions, current.functions),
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
