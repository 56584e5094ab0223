// A query as a tree. `tickets?select=id,comments(body)` has a root for `tickets`, with one child for `comments`.

import type { Comparison, Embed, Field, Selection } from '../query/syntax';
import type { Link } from '../schema/links';
import { ANY_TABLE } from '../schema/lookup';
import type { SchemaTable } from '../schema/types';

/** The root of a query or one of its embeds, bound to its table. */
export interface PlanNode {
  /** Where a parent row's known values hold this embed. Equal embeds in two queries share it. Empty at the root. */
  readonly id: string;
  readonly selection: Selection;
  /** These two are absent at the root. */
  readonly embed?: Embed;
  readonly parent?: PlanNode;
  readonly children: readonly EmbedNode[];
  readonly table: string;
  /** With no schema file, `owner(name)` may name a column or a constraint, and `table` is then wrong. */
  readonly isTableGuessed: boolean;
  readonly info?: SchemaTable;
  /** The database's default collation. */
  readonly collation?: string;
  /** How its rows hang on their parent, if the schema file shows that. */
  readonly link?: Link;
  /** The names that it gives to the values of a result row, besides those of `*`. */
  readonly outputs: readonly string[];
  /** Its rows decide which parent rows appear, or in what order: `!inner`, `comments=is.null`, `order=people(name)`. */
  readonly filtersParent: boolean;
  /** It selects an aggregate, so its rows are groups, not table rows. */
  readonly isGrouped: boolean;
  /** The tables of this node and of those below it. */
  readonly tables: ReadonlySet<string>;
}

export interface EmbedNode extends PlanNode {
  readonly embed: Embed;
  readonly parent: PlanNode;
}

/** A query, bound to the schema. */
export interface Plan {
  readonly root: PlanNode;
  /** The root and every embed. */
  readonly nodes: readonly PlanNode[];
  /** Every table that it depends on. */
  readonly tables: ReadonlySet<string>;
  /** The tables whose effect on it can't be worked out. It is refetched when a change to one may alter it. */
  readonly opaque: ReadonlySet<string>;
  /** Those of `opaque` of which it may read any column, and not just what its nodes show. */
  readonly unread: ReadonlySet<string>;
  /** For a function's query: the id of that function's results, and the arguments of this call. */
  readonly call?: string;
  readonly args?: Readonly<Record<string, unknown>>;
}

/** A value that a result depends on. */
export type Input = Field | EmbedNode;

export const isEmbed = (input: Input | PlanNode | null): input is EmbedNode =>
  !!input && 'selection' in input && !!input.embed;

/** Whether a list of tables has one. Either may use `*` for any table. */
export function includesTable(tables: ReadonlySet<string>, table: string): boolean {
  if (table === ANY_TABLE) return tables.size > 0;
  return tables.has(table) || tables.has(ANY_TABLE);
}

/** The embed whose presence a filter tests, as `comments=is.null` does. */
export function embedTested({ children }: PlanNode, { field, operator }: Comparison): EmbedNode | undefined {
  return operator === 'is' ? children.find((child) => child.embed.output === field.id) : undefined;
}

/** Whether a node selects nothing but a count of its rows, as `comments(count)` does. */
export function isCount({ selection, outputs, info }: PlanNode): boolean {
  const [column] = selection.columns;
  if (selection.star || outputs.length !== 1 || info?.columns.count) return false;
  return column?.aggregate === 'count' && column.field.id === 'count';
}
