// Binds a parsed query to the schema: which table each embed means, how it is linked, and what can't be reasoned about.

import { embedId } from '../query/ids';
import {
  comparisonsOf,
  type Comparison,
  type Embed,
  type ParsedQuery,
  type Selection,
} from '../query/syntax';
import { ANY_TABLE, findLink, ownValue, referencesTo, tableIn } from '../schema/lookup';
import type { SchemaFile } from '../schema/types';
import { controlFields } from './inputs';
import { readsAsTable } from './naming';
import type { EmbedNode, Plan, PlanNode } from './plan-node';

/** A node while its children are being added. */
interface Building extends PlanNode {
  readonly children: EmbedNode[];
  readonly outputs: string[];
  readonly tables: Set<string>;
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

function nodeOf(selection: Selection, table: string, schema: SchemaFile | undefined): Building {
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

/** The tables that reach a node in ways that no patch can follow: through a view, a function or a group. */
function opaqueTablesOf(node: PlanNode, schema: SchemaFile | undefined): string[] {
  const { table, info, embed, parent, link } = node;
  const tables = [...(info?.reads ?? [])];
  if (info?.kind.endsWith('view')) tables.push(table);
  if (node.isGrouped) tables.push(...node.children.flatMap((child) => [...child.tables]));

  const computedEmbed = embed && ownValue(parent?.info?.computed, embed.name);
  if (computedEmbed) tables.push(table, ...computedEmbed.reads);
  for (const { name } of [...node.selection.columns.map((column) => column.field), ...controlFields(node)]) {
    tables.push(...(ownValue(info?.computed, name)?.reads ?? []));
  }

  // The schema file has no link for this embed, as when its parent is a view. It may then go through any junction
  // table that refers to the embedded table.
  if (embed && !link) {
    const holders = referencesTo(schema, table).map(([holder]) => holder);
    tables.push(...holders.filter((holder) => tableIn(schema, holder)?.junction));
  }
  return tables;
}

/** Binds a query on `schemaName.tableName`. `tableName` may be `rpc/<function>`. */
export function planOf(query: ParsedQuery, schemaName: string, tableName: string, schema?: SchemaFile): Plan {
  const named = `${schemaName}.${tableName}`;
  const isCall = tableName.startsWith('rpc/');
  const called = isCall
    ? ownValue(schema?.functions, `${schemaName}.${tableName.slice('rpc/'.length)}`)
    : undefined;
  const root = nodeOf(query.root ?? EVERYTHING, called?.returns ?? named, schema);
  addChildren(root, schemaName, schema);

  const nodes = nodesUnder(root);
  const opaque = nodes.flatMap((node) => opaqueTablesOf(node, schema));
  if (isCall || query.opaque || !nodes.every(isUnderstood))
    opaque.push(...root.tables, named, ...(called?.reads ?? []));
  if (!query.root) opaque.push(ANY_TABLE);
  return { root, nodes, tables: new Set([...root.tables, ...opaque]), opaque: new Set(opaque) };
}
