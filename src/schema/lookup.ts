import { present } from '../errors/invariant';
import type { Embed } from '../query/syntax';
import type { SchemaFile, SchemaForeignKey, SchemaTable } from './types';

/** In a list of tables, stands for any table. */
export const ANY_TABLE = '*';

/** Reads a record, ignoring inherited properties: a table or column may be named `constructor`. */
export const ownValue = <Value>(
  record: Readonly<Record<string, Value>> | undefined,
  name: string,
): Value | undefined => (record && Object.hasOwn(record, name) ? record[name] : undefined);

/** `tickets`, of `public.tickets`. */
export const bareName = (table: string): string => table.slice(table.indexOf('.') + 1);

export const tableIn = (schema: SchemaFile | undefined, table: string): SchemaTable | undefined =>
  ownValue(schema?.tables, table);

/** The foreign keys that point at a table, each with the table that holds it. */
export function referencesTo(schema: SchemaFile | undefined, table: string): [string, SchemaForeignKey][] {
  const references: [string, SchemaForeignKey][] = [];
  for (const [holder, { foreignKeys }] of Object.entries(schema?.tables ?? {})) {
    for (const key of foreignKeys) {
      if (key.table === table) references.push([holder, key]);
    }
  }
  return references;
}

/** The join between an embed and its parent: the parent's `from` columns equal the embedded table's `to` columns. */
export interface Link {
  /** The embedded table. */
  readonly table: string;
  readonly from: readonly string[];
  readonly to: readonly string[];
  /**
   * The foreign key points at the embedded table, as in `tickets?select=owner(name)`. Nothing can refer yet to a row
   * that has just been inserted there, so an insert doesn't change the embed.
   */
  readonly referenced?: boolean;
  /** For a many-to-many embed: the junction table, and its columns that equal `from`. */
  readonly through?: { readonly table: string; readonly columns: readonly string[] };
}

const isOnlyColumn = (columns: readonly string[], name: string) =>
  columns.length === 1 && columns[0] === name;

/** Whether an embed's name and hint can mean the link that this foreign key makes. These are PostgREST's rules. */
function embedMeans(
  { name, hint }: Embed,
  link: Link,
  key: SchemaForeignKey,
  parent: string,
  target: string,
): boolean {
  const namesTable = link.table === target;
  const isSelfReference = link.table === parent;

  if (isSelfReference) {
    // On `employees`, the embed `manager_id(*)` is the row's manager. Both `employees(*)` and
    // `employees!manager_id(*)` are the rows that it manages.
    if (link.referenced) return !hint && isOnlyColumn(link.from, name);
    return namesTable && (!hint || isOnlyColumn(link.to, hint));
  }
  if (hint) {
    // `users!tickets_owner_id_fkey(*)`, `users!owner_id(*)` or `users!id(*)`.
    return namesTable && (key.name === hint || isOnlyColumn(link.from, hint) || isOnlyColumn(link.to, hint));
  }
  // `users(*)`, `tickets_owner_id_fkey(*)` or `owner_id(*)`.
  return namesTable || key.name === name || isOnlyColumn(link.from, name);
}

/** The many-to-many links to `target` through a table, given that table's foreign key to the parent. */
function linksThrough(schema: SchemaFile, table: string, toParent: SchemaForeignKey, target: string): Link[] {
  const { junction, foreignKeys, primaryKey } = present(tableIn(schema, table), "a foreign key's table");
  if (!junction) return [];
  // PostgREST takes a table for a junction only if both foreign keys lie within its primary key.
  const isInPrimaryKey = (key: SchemaForeignKey) =>
    key.columns.every((column) => primaryKey.includes(column));
  return foreignKeys
    .filter(
      (key) => key !== toParent && key.table === target && isInPrimaryKey(toParent) && isInPrimaryKey(key),
    )
    .map((toTarget) => ({
      table: target,
      from: toParent.references,
      to: toTarget.references,
      referenced: true,
      through: { table, columns: toParent.columns },
    }));
}

/**
 * The relationship that PostgREST would pick for an embed, if the schema file shows exactly one.
 *
 * @param target The embed's name, read as a table: `schema.name`. The name may turn out to be a column's.
 */
export function findLink(schema: SchemaFile, parent: string, target: string, embed: Embed): Link | undefined {
  const links: Link[] = [];
  for (const key of tableIn(schema, parent)?.foreignKeys ?? []) {
    const link = { table: key.table, from: key.columns, to: key.references, referenced: true };
    if (embedMeans(embed, link, key, parent, target)) links.push(link);
  }
  for (const [holder, key] of referencesTo(schema, parent)) {
    const link = { table: holder, from: key.references, to: key.columns };
    if (embedMeans(embed, link, key, parent, target)) links.push(link);
    // The hint of a many-to-many embed names its junction: `tags!ticket_tags(*)`.
    const mayBeJunction = !embed.hint || holder.endsWith(`.${embed.hint}`);
    if (mayBeJunction) links.push(...linksThrough(schema, holder, key, target));
  }
  return links.length === 1 ? links[0] : undefined;
}
