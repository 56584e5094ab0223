// Which relationship an embed means. These are PostgREST's rules.

import type { Embed } from '../query/syntax';
import { bareName, tableIn } from './lookup';
import { relationshipsFrom, relationshipsTo, type Relationship } from './relationships';
import type { SchemaFile, SchemaTable } from './types';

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
  /** For a many-to-many embed: the junction, its columns that equal `from`, and those that equal `to`. */
  readonly through?: {
    readonly table: string;
    readonly columns: readonly string[];
    readonly farColumns: readonly string[];
  };
}

const isOnlyColumn = (columns: readonly string[], name: string) =>
  columns.length === 1 && columns[0] === name;

/** Whether an embed's name and hint can mean the link that a relationship makes. */
function embedMeans(
  { name, hint }: Embed,
  link: Link,
  { name: keyName, holder, target }: Relationship,
  named: string,
): boolean {
  const namesTable = link.table === named;
  const isSelfReference = holder.table === target.table;

  if (isSelfReference) {
    // On `employees`, the embed `manager_id(*)` is the row's manager. Both `employees(*)` and
    // `employees!manager_id(*)` are the rows that it manages.
    if (link.referenced) return !hint && isOnlyColumn(link.from, name);
    return namesTable && (!hint || isOnlyColumn(link.to, hint));
  }
  if (hint) {
    // `users!tickets_owner_id_fkey(*)`, `users!owner_id(*)` or `users!id(*)`.
    return namesTable && (keyName === hint || isOnlyColumn(link.from, hint) || isOnlyColumn(link.to, hint));
  }
  // `users(*)`, `tickets_owner_id_fkey(*)` or `owner_id(*)`. Only its own name means a view.
  const isView = link.referenced ? target.isView : holder.isView;
  return namesTable || (!isView && (keyName === name || isOnlyColumn(link.from, name)));
}

/** The many-to-many links to `named` through a junction, given that junction's relationship to the parent. */
function linksThrough(schema: SchemaFile, toParent: Relationship, named: string): Link[] {
  if (!toParent.isInPrimaryKey) return [];
  const { table, columns } = toParent.holder;
  return relationshipsFrom(schema, table)
    .filter(({ name, target, isInPrimaryKey }) => {
      return name !== toParent.name && target.table === named && isInPrimaryKey;
    })
    .map(({ holder, target }) => ({
      table: named,
      from: toParent.target.columns,
      to: target.columns,
      referenced: true,
      through: { table, columns, farColumns: holder.columns },
    }));
}

/**
 * The relationship that PostgREST would pick for an embed, if the schema file shows exactly one.
 *
 * @param named The embed's name, read as a table: `schema.name`. The name may turn out to be a column's.
 */
export function findLink(schema: SchemaFile, parent: string, named: string, embed: Embed): Link | undefined {
  const links: Link[] = [];
  for (const relationship of relationshipsFrom(schema, parent)) {
    const { holder, target } = relationship;
    const link = { table: target.table, from: holder.columns, to: target.columns, referenced: true };
    if (embedMeans(embed, link, relationship, named)) links.push(link);
  }
  for (const relationship of relationshipsTo(schema, parent)) {
    const { holder, target } = relationship;
    const link = { table: holder.table, from: target.columns, to: holder.columns };
    if (embedMeans(embed, link, relationship, named)) links.push(link);
    // The hint of a many-to-many embed names its junction: `tags!ticket_tags(*)`.
    const mayBeJunction = !embed.hint || bareName(holder.table) === embed.hint;
    if (mayBeJunction) links.push(...linksThrough(schema, relationship, named));
  }
  return links.length === 1 ? links[0] : undefined;
}

/** The junctions that an embed of `table` may go through, when the schema file shows no link for it. */
export function possibleJunctions(schema: SchemaFile, table: string, { hint }: Embed): string[] {
  const referring = relationshipsTo(schema, table).filter(({ isInPrimaryKey }) => isInPrimaryKey);
  // The file has no foreign keys for a view over a table that it doesn't describe, nor for any view in format 1.
  const hasUnknownKeys = ({ kind, dependencies, origins = {} }: SchemaTable) =>
    kind === 'view' && (!dependencies || Object.keys(origins).some((base) => !tableIn(schema, base)));
  const views = Object.entries(schema.tables).filter(([, info]) => hasUnknownKeys(info));
  const junctions = [...referring.map(({ holder }) => holder.table), ...views.map(([view]) => view)];
  return junctions.filter((junction) => !hint || bareName(junction) === hint);
}
