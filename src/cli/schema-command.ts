import { extname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SchemaFile } from '../schema/types';
import { FORMAT } from '../schema/format';
import { CliError } from './cli-error';
import type { Command } from './command';
import { readSchema } from './read-schema';
import { parseSchema, printSchema, type Syntax } from './schema-text';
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
    const old = text?.trim() ? recognize(path, text, syntax) : undefined;
    const schema = await readSchema(dbUrl, options.get('schema'));
    if (isDeepStrictEqual(old, schema)) {
      out(`${path} is up to date.`);
      return 0;
    }
    if (options.has('check')) {
      const state =
        text === undefined ? 'does not exist' : old ? 'no longer matches the database' : 'is damaged';
      err(`${path} ${state}. Run this command without --check to write it.`);
      if (text?.includes('\ufffd')) err('  It seems to have been saved in an encoding other than UTF-8.');
      const lines = old ? differences(old, schema) : [];
      for (const line of lines.slice(0, MAX_LISTED)) err(`  ${line}`);
      if (lines.length > MAX_LISTED) err(`  and ${lines.length - MAX_LISTED} more`);
      return 1;
    }
    await writeText(path, printSchema(schema, syntax));
    out(`Wrote ${path} (tables and views: ${size(schema.tables)}, functions: ${size(schema.functions)}).`);
    return 0;
  },
};

const size = (record: object) => Object.keys(record).length;

// Throws for a file that must not be replaced. A damaged one, as after a merge conflict, gives `undefined`.
function recognize(path: string, text: string, syntax: Syntax): Partial<SchemaFile> | undefined {
  const parsed = parseSchema(text, syntax) as Partial<SchemaFile> | null | undefined;
  const format = parsed ? parsed.format : Number(/\bformat["']?\s*:\s*(\d+)/.exec(text)?.[1]);
  if (typeof format === 'number' && format > FORMAT) {
    throw new CliError(
      `${path} has format ${format}, and this version of supafresh knows only format ${FORMAT}. ` +
        'Upgrade supafresh, or delete the file to write the older format.',
    );
  }
  if (format !== FORMAT || !/\btables["']?\s*:/.test(text)) {
    throw new CliError(`${path} exists and is not a schema file. Choose another --out, or delete it first.`);
  }
  return parsed ?? undefined;
}

function differences(old: Partial<SchemaFile>, now: SchemaFile): string[] {
  return (['tables', 'functions'] as const).flatMap((part) => {
    const before = new Map(Object.entries(old[part] ?? {}));
    const after = new Map(Object.entries(now[part]));
    return [...new Set([...after.keys(), ...before.keys()])]
      .filter((name) => !isDeepStrictEqual(before.get(name), after.get(name)))
      .map((name) => `${!before.has(name) ? 'added' : after.has(name) ? 'changed' : 'removed'}: ${name}`);
  });
}
