import type { SchemaFile, SchemaFunction } from '../schema/types';
import { bare, isFunctionNamed, isNamed, spellingsOf } from './names';

/** What is known of the database behind a GraphQL schema. */
export interface Catalog {
  readonly file: SchemaFile | undefined;
  /** The client's schema. With no file, a table is taken to be in it or in `public`. */
  readonly home: string;
}

/** The tables that a type may stand for. None means that the file lacks it, as it does a renamed table's name. */
export const tablesNamed = ({ file, home }: Catalog, type: string): string[] =>
  file
    ? Object.keys(file.tables).filter((id) => isNamed(bare(id), type))
    : [...new Set([home, 'public'])].flatMap((schema) =>
        spellingsOf(type).map((name) => `${schema}.${name}`),
      );

/** The functions that a root field may stand for. */
export const functionsNamed = ({ file }: Catalog, field: string): SchemaFunction[] =>
  Object.entries(file?.functions ?? {}).flatMap(([id, info]) =>
    isFunctionNamed(bare(id), field) ? info : [],
  );
