import type { JsonStep, Operation } from '../values/types';
import type { Param } from './params';

/** A column, with any JSON path and cast. */
export interface Field {
  readonly name: string;
  readonly steps: readonly JsonStep[];
  readonly cast?: string;
  /** Its spelling in a select, such as `meta->>color`. */
  readonly source: string;
  /** Its key among a row's known values. For a plain column that is the name: see ids.ts. */
  readonly id: string;
}

export interface Column {
  readonly field: Field;
  /** The alias, if one was written. */
  readonly alias?: string;
  /** Its key in a result row. */
  readonly output: string;
  readonly aggregate?: string;
  /** It was written `count`, with no brackets. That means the column `count` if there is one, or else `count()`. */
  readonly bare?: boolean;
}

export interface Comparison extends Operation {
  readonly field: Field;
  readonly negate: boolean;
  /** Equal comparisons have equal ids, whichever query they are in: see ids.ts. */
  readonly id: string;
}

export interface Group {
  readonly logic: 'and' | 'or';
  readonly negate: boolean;
  readonly conditions: readonly Condition[];
}

export type Condition = Comparison | Group;

export interface OrderTerm {
  readonly field: Field;
  /** Set when the field belongs to a to-one embed: `order=owner(name)`. */
  readonly embed?: Embed;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** One level of a query: the root, or an embed. */
export interface Selection {
  /** It selects `*`. */
  star: boolean;
  readonly columns: Column[];
  readonly embeds: Embed[];
  /** All must hold. */
  readonly conditions: Condition[];
  order: readonly OrderTerm[];
  limit?: number;
  offset?: number;
}

export interface Embed extends Selection {
  /** What the select calls it: a table, a foreign key constraint or column, or a computed relationship. */
  readonly name: string;
  readonly alias?: string;
  /** Its key in a result row. */
  readonly output: string;
  /** The `owner_id` of `users!owner_id(name)`. */
  readonly hint?: string;
  /** It was written with `!inner`. */
  readonly inner: boolean;
  /** It was written with `...`, so its columns appear in the parent row. */
  readonly spread: boolean;
  /** The text between its brackets. */
  readonly source: string;
  /** The parameters for it and for embeds within it, without its own prefix: `comments.limit` is `limit`. */
  readonly params: Param[];
}

/** A filter parameter. */
export interface Filter {
  /** The embeds that lead to the level that it filters. Empty at the root. */
  readonly path: readonly Embed[];
  readonly condition: Condition;
}

export interface ParsedQuery {
  /** Absent when even the select could not be read. */
  readonly root?: Selection;
  /** Something was not understood, so results can't be reasoned about. */
  readonly opaque: boolean;
  /** Every filter, in the order given. */
  readonly filters: readonly Filter[];
}

/** The comparisons in a list of conditions, at any depth. */
export const comparisonsOf = (conditions: readonly Condition[]): Comparison[] =>
  conditions.flatMap((condition) => ('logic' in condition ? comparisonsOf(condition.conditions) : condition));
