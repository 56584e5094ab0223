/** The settings that pg_graphql reads from an SQL comment of the form `@graphql({...})`. */
export interface Directive {
  readonly name?: string;
  readonly inflect_names?: boolean;
  readonly introspection?: boolean;
  readonly max_rows?: number;
  readonly totalCount?: { readonly enabled?: boolean };
  readonly primary_key_columns?: readonly string[];
  readonly local_name?: string;
  readonly foreign_name?: string;
}

/** Reads the directive in a comment, if it has one. */
export function directiveOf(comment: string | null): Directive {
  return JSON.parse(/@graphql\((.+)\)/s.exec(comment ?? '')?.[1] ?? '{}') as Directive;
}

/** What GraphQL can't name is left out of the schema. */
export const isValidName = (name: string): boolean => /^(?!__)[A-Za-z_]\w*$/.test(name);

/** Root fields and relations start in lower case even with inflection off. */
export const lowerFirst = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);

/** With inflection, `blog_post` becomes `BlogPost`. */
export function typeNameOf(name: string, inflect: boolean): string {
  return inflect ? name.replace(/(?:^|_)_*(.?)/g, (_, first: string) => first.toUpperCase()) : name;
}

/** With inflection, `created_at` becomes `createdAt`. */
export function fieldNameOf(name: string, inflect: boolean): string {
  return inflect ? lowerFirst(typeNameOf(name, true)) : name;
}

/** A to-one relation is named after its column if that ends in the id suffix, and else after its type. */
export function toOneNameOf(columns: readonly string[], type: string, inflect: boolean): string {
  const stem =
    columns.length === 1 ? (inflect ? /^(.+)_id$/ : /^(.+)Id$/).exec(columns.join())?.[1] : undefined;
  return lowerFirst(stem ? typeNameOf(stem, inflect) : type);
}
