import type { SchemaFile, SchemaFunction } from '../schema/types';
import { bare, isFunctionNamed, isNamed, spellingsOf } from './names';

/** What is known of the database behind a GraphQL schema. */
export interface Catalog {
  readonly file: SchemaFile | undefined;
  /** The client's schema. With no file, a table is taken to be in it or in `public`. */
  readonly home: string;
}

/**
 * The tables that a type may stand for. With no schema file, these are guesses at its spelling. With one, the list is
 * empty if no table has the name, as when a `@graphql` comment has renamed the type.
 */
export function tablesNamed({ file, home }: Catalog, type: string): string[] {
  if (file) return Object.keys(file.tables).filter((id) => isNamed(bare(id), type));
  const schemas = [...new Set([home, 'public'])];
  return schemas.flatMap((schema) => spellingsOf(type).map((name) => `${schema}.${name}`));
}

/** The functions that a root field may stand for. */
export function functionsNamed({ file }: Catalog, field: string): SchemaFunction[] {
  return Object.entries(file?.functions ?? {})
    .filter(([id]) => isFunctionNamed(bare(id), field))
    .map(([, info]) => info);
}
