// Binds a parsed query to the schema: which table each embed means, how it is linked, and what can't be reasoned about.

import { embedId } from '../query/ids';
import {
  comparisonsOf,
  type Comparison,
  type Embed,
  type ParsedQuery,
  type Selection,
} from '../query/syntax';
import { findLink, possibleJunctions } from '../schema/links';
import { ANY_TABLE, functionIn, isCall, ownValue, tableIn } from '../schema/lookup';
import type { SchemaFile, SchemaFunction } from '../schema/types';
import { controlFields } from './inputs';
import { readsAsTable } from './naming';
import type { EmbedNode, Plan, PlanNode } from './plan-node';

/** A node while its children are being added. */
interface Building extends PlanNode {
  readonly children: EmbedNode[];
  readonly outputs: string[];
  table: string;
  tables: Set<string>;
}

/** Stands in for a select that could not be read. */
const EVERYTHING: Selection = { star: true, columns: [], embeds: [], conditions: [], order: [] };

/** Whether an embed decides which of its parent's rows appear, or in what order. */
function filtersParent(embed: Embed, parent: Selection): boolean {
  const isTested = ({ field, operator }: Comparison) => operator === 'is' && field.id === embed.output;
  return (
    embed.inner ||
    parent.order.some((term) => term.embed === embed) ||
    comparisonsOf(parent.conditions).some(isTested)
  );
}

/** A node with no embeds. */
export function nodeOf(selection: Selection, table: string, schema: SchemaFile | undefined): Building {
  return {
    id: '',
    selection,
    embed: undefined,
    parent: undefined,
    children: [],
    table,
    isTableGuessed: false,
    info: tableIn(schema, table),
    collation: schema?.collation,
    link: undefined,
    outputs: selection.columns.map((column) => column.output),
    filtersParent: false,
    isGrouped: selection.columns.some((column) => column.aggregate),
    tables: new Set([table]),
  };
}

function bindEmbed(embed: Embed, parent: PlanNode, schemaName: string, schema?: SchemaFile): EmbedNode {
  const named = `${schemaName}.${embed.name}`;
  const computed = ownValue(parent.info?.computed, embed.name);
  const link = schema && !computed ? findLink(schema, parent.table, named, embed) : undefined;
  const table = computed?.returns ?? link?.table ?? named;
  const node = {
    ...nodeOf(embed, table, schema),
    id: embedId([embed.name, embed.hint, embed.source, embed.params]),
    embed,
    parent,
    link,
    isTableGuessed: !link && !tableIn(schema, table) && !readsAsTable(embed),
    filtersParent: filtersParent(embed, parent.selection),
  };
  if (node.isTableGuessed) node.tables.add(ANY_TABLE);
  if (link?.through) node.tables.add(link.through.table);
  addChildren(node, schemaName, schema);
  return node;
}

function addChildren(node: Building, schemaName: string, schema?: SchemaFile): void {
  for (const embed of node.selection.embeds) {
    const child = bindEmbed(embed, node, schemaName, schema);
    node.children.push(child);
    for (const table of child.tables) node.tables.add(table);
    if (embed.spread) node.outputs.push(...child.outputs);
    else if (embed.star || child.outputs.length) node.outputs.push(embed.output);
  }
}

const nodesUnder = (node: PlanNode): PlanNode[] => [node, ...node.children.flatMap(nodesUnder)];

/** Whether a node's result rows can be taken apart and put together again. */
function isUnderstood({ outputs, embed, isGrouped, filtersParent: isJoin, selection }: PlanNode): boolean {
  if (new Set(outputs).size < outputs.length) return false;
  if (embed?.spread && (embed.star || isGrouped)) return false;
  // PostgREST counts such a join without the embed's window, but selects with it.
  return !(isJoin && (isGrouped || selection.offset || selection.limit === 0));
}

/** The computed columns and relationships that a node selects, filters or orders by. */
export function computedIn(node: PlanNode): SchemaFunction[] {
  const fields = [...node.selection.columns.map((column) => column.field), ...controlFields(node)];
  const names = [...fields, ...node.selection.embeds].map(({ name }) => name);
  return names.flatMap((name) => ownValue(node.info?.computed, name) ?? []);
}

/**
 * The tables of which a node may read any row and column. A file of format 1 tells no more of a view or a function.
 * A later one has their `dependencies`, and then a change to what they read comes as a change to them.
 */
function unreadTablesOf(node: PlanNode, schema: SchemaFile | undefined): string[] {
  const { table, info, embed, parent, link } = node;
  const tables = computedIn(node).flatMap(({ dependencies, reads }) => (dependencies ? [] : reads));
  if (info && !info.dependencies) tables.push(...(info.reads ?? []), ...(isView(node) ? [table] : []));
  if (!embed || !parent || link || !schema) return tables;

  const computed = ownValue(parent.info?.computed, embed.name);
  if (computed) return computed.dependencies ? tables : [...tables, table];
  // The schema file has no link for this embed. It may go through any column of a view, or through a junction.
  if (isView(node) || isView(parent)) tables.push(table, parent.table);
  for (const junction of possibleJunctions(schema, table, embed)) {
    const { dependencies, reads = [] } = tableIn(schema, junction) ?? {};
    tables.push(junction, ...(dependencies ? [] : reads));
  }
  return tables;
}

const isView = ({ info }: PlanNode): boolean => !!info?.kind.endsWith('view');

/** The tables whose rows a node shows in a way that no patch can follow: in a group, in a view's own order, or as a function's result. */
function unpatchableTablesOf(node: PlanNode): string[] {
  const { table, embed, parent, isGrouped, children } = node;
  const tables = isGrouped ? children.flatMap((child) => [...child.tables]) : [];
  const hasViewsOrder = !!node.info?.ordered && !node.selection.order.length;
  const isComputed = !!embed && !!ownValue(parent?.info?.computed, embed.name);
  return hasViewsOrder || isComputed ? [...tables, table] : tables;
}

/** Binds a query on `schemaName.tableName`. `tableName` may be `rpc/<function>`. */
export function planOf(query: ParsedQuery, schemaName: string, tableName: string, schema?: SchemaFile): Plan {
  const named = `${schemaName}.${tableName}`;
  const call = isCall(named) ? named : undefined;
  const called = functionIn(schema, named);
  const root = nodeOf(query.root ?? EVERYTHING, called?.returns ?? named, schema);
  addChildren(root, schemaName, schema);
  // The rows of a function that returns a table's type have that table's embeds. But it is the function's
  // dependencies that tell when they change, unless the query adds one of that table's computed columns.
  const followsDependencies = !!called?.dependencies && !computedIn(root).length;
  if (followsDependencies) {
    root.table = named;
    root.tables = new Set([named, ...root.children.flatMap((child) => [...child.tables])]);
  }

  const nodes = nodesUnder(root);
  const unread = nodes.flatMap((node) => unreadTablesOf(node, schema));
  if ((call && !followsDependencies) || query.opaque || !nodes.every(isUnderstood))
    unread.push(...root.tables, named);
  if (called && !called.dependencies) unread.push(...called.reads);
  if (!query.root) unread.push(ANY_TABLE);
  const opaque = new Set([...unread, ...nodes.flatMap(unpatchableTablesOf), ...(call ? [call] : [])]);
  return { root, nodes, tables: new Set([...root.tables, ...opaque]), opaque, unread: new Set(unread), call };
}
