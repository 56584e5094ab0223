import type { SchemaFile } from '../schema/types';
import { readCatalog } from './catalog';
import { CliError } from './cli-error';
import { Describer } from './describe/describer';
import { unanalysed, type Unanalysed } from './describe/unanalysed';
import { readOnly } from './read-only';
import { Analyser } from './routines/analyser';
import { Parser } from './sql/parser';

export interface Description {
  readonly schema: SchemaFile;
  /** The causes of each `*` in the file. */
  readonly unanalysed: readonly Unanalysed[];
}

/** Describes the given schemas. Equal databases give equal results, in the same order. */
export async function describeDatabase(dbUrl: string, schemas: readonly string[]): Promise<Description> {
  const catalog = await readOnly(dbUrl, readCatalog);
  const missing = schemas.find((schema) => !catalog.schemas.includes(schema));
  if (missing !== undefined) {
    throw new CliError(
      `The database has no schema ${JSON.stringify(missing)}. ` +
        `Give --schema once for each that you need, out of: ${catalog.schemas.join(', ')}.`,
    );
  }
  const describer = new Describer(new Analyser(catalog, schemas, await Parser.load()));
  const schema = describer.file();
  return { schema, unanalysed: unanalysed(describer.entries.problems) };
}

export async function readSchema(
  dbUrl: string,
  schemas: readonly string[] = ['public'],
): Promise<SchemaFile> {
  return (await describeDatabase(dbUrl, schemas)).schema;
}
