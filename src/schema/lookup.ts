import type { Embed } from '../query/syntax';
import type { SchemaFile, SchemaForeignKey, SchemaTable } from './types';

/** In a list of tables, stands for any table. */
export const ANY_TABLE = '*';

/** Reads a record by a name that came from a user, and so may be `constructor`. */
export const own = <Value>(
  record: Readonly<Record<string, Value>> | undefined,
  name: string,
): Value | undefined => (record && Object.hasOwn(record, name) ? record[name] : undefined);

/** `tickets`, of `public.tickets`. */
export const bareName = (table: string): string => table.slice(table.indexOf('.') + 1);

export const tableIn = (schema: SchemaFile | undefined, table: string): SchemaTable | undefined =>
  own(schema?.tables, table);

/** The foreign keys that point at a table, each with the table that holds it. */
export const referencesTo = (schema: SchemaFile | undefined, table: string): [string, SchemaForeignKey][] =>
  Object.entries(schema?.tables ?? {}).flatMap(([holder, { foreignKeys }]) =>
    foreignKeys.filter((key) => key.table === table).map((key): [string, SchemaForeignKey] => [holder, key]),
  );

/** How an embed's rows hang on their parent: the parent's `from` columns equal their `to` columns. */
export interface Link {
  readonly table: string;
  readonly from: readonly string[];
  readonly to: readonly string[];
  /** The foreign key is not in the embedded table, so a new row there belongs to nobody yet. */
  readonly referenced?: boolean;
  /** A junction table, and its columns that equal `from`. */
  readonly through?: { readonly table: string; readonly columns: readonly string[] };
}

/** The one relationship that PostgREST would pick for an embed, if the file shows it. */
export function findLink(
  schema: SchemaFile,
  parent: string,
  target: string,
  { name, hint }: Embed,
): Link | undefined {
  const links: Link[] = [];
  const is = (columns: readonly string[], word?: string) => columns.length === 1 && columns[0] === word;
  const consider = (key: SchemaForeignKey, link: Link) => {
    const named = link.table === target;
    // On a self-reference, the table's name means the children, and the column's name the parent.
    const self = link.table === parent;
    const matches = hint
      ? named &&
        (self
          ? !link.referenced && is(link.to, hint)
          : key.name === hint || is(link.from, hint) || is(link.to, hint))
      : self
        ? link.referenced
          ? is(link.from, name)
          : named
        : named || key.name === name || is(link.from, name);
    if (matches) links.push(link);
  };

  for (const key of tableIn(schema, parent)?.foreignKeys ?? []) {
    consider(key, { table: key.table, from: key.columns, to: key.references, referenced: true });
  }
  for (const [holder, key] of referencesTo(schema, parent)) {
    consider(key, { table: holder, from: key.references, to: key.columns });
    const { junction, foreignKeys, primaryKey } = tableIn(schema, holder)!;
    for (const far of junction && (!hint || holder.endsWith(`.${hint}`)) ? foreignKeys : []) {
      if (
        far !== key &&
        far.table === target &&
        [...key.columns, ...far.columns].every((c) => primaryKey.includes(c))
      ) {
        const through = { table: holder, columns: key.columns };
        links.push({ table: target, from: key.references, to: far.references, referenced: true, through });
      }
    }
  }
  return links.length === 1 ? links[0] : undefined;
}
