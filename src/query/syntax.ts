import type { JsonStep, Operation } from '../values/types';
import type { Param } from './params';

/** A column, with any JSON path and cast. */
export interface Field {
  readonly name: string;
  readonly steps: readonly JsonStep[];
  readonly cast?: string;
  /** How to ask PostgREST for it. */
  readonly source: string;
  /** Where a row's known values hold it: a plain column's name, or a string that no column can be named. */
  readonly id: string;
}

export interface Column {
  readonly field: Field;
  /** The alias, if one was written. */
  readonly alias?: string;
  /** Its key in a result row. */
  readonly output: string;
  readonly aggregate?: string;
  /** It was written `count`, which is a column's name if the table has one, and else means `count()`. */
  readonly bare?: boolean;
}

export interface Comparison extends Operation {
  readonly field: Field;
  readonly negate: boolean;
  /** The same for the same comparison in any query. */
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
  /** A table, a foreign key, its column, or a computed relationship. */
  readonly name: string;
  readonly alias?: string;
  readonly output: string;
  readonly hint?: string;
  readonly inner: boolean;
  readonly spread: boolean;
  /** The text between its brackets. */
  readonly source: string;
  /** Its parameters and those of embeds within it, named from here down. */
  readonly params: Param[];
}

export interface ParsedQuery {
  /** Absent when even the select could not be read. */
  readonly root?: Selection;
  /** Something was not understood, so results can't be reasoned about. */
  readonly opaque: boolean;
  /** Every filter in the order given, with the embeds that lead to it. */
  readonly filters: readonly { readonly path: readonly Embed[]; readonly condition: Condition }[];
}

/** The comparisons in a list of conditions, at any depth. */
export const comparisonsOf = (conditions: readonly Condition[]): Comparison[] =>
  conditions.flatMap((condition) => ('logic' in condition ? comparisonsOf(condition.conditions) : condition));
