import type { ValueType } from '../values/types';

// Fields are plain strings and numbers, not unions of literals, so that an imported .json file fits.
// Tables and functions are named `schema.name`, unquoted. In a list of tables, `*` means any table.

export interface SchemaColumn extends ValueType {
  /** A constant default, as JSON shows it; `null` when there is no default. Absent when Postgres computes it. */
  readonly default?: unknown;
}

export interface SchemaForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly table: string;
  readonly references: readonly string[];
  /** `no action`, `restrict`, `cascade`, `set null` or `set default`. */
  readonly onDelete: string;
  readonly onUpdate: string;
  /** The columns are unique, so PostgREST embeds this side as an object. */
  readonly unique?: boolean;
}

export interface SchemaFunction {
  /** Every table that it returns or may read, through views and other functions too. */
  readonly reads: readonly string[];
  /** Every table that it may write, through other functions too. Cascades are not included. */
  readonly writes: readonly string[];
  /** The table or view whose rows it returns. */
  readonly returns?: string;
}

export interface SchemaTable {
  /** `table`, `view`, `materialized view` or `foreign table`. */
  readonly kind: string;
  readonly columns: Readonly<Record<string, SchemaColumn>>;
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly SchemaForeignKey[];
  /** Columns that an update may change without naming them: generated ones, and those a trigger may set. */
  readonly derived: readonly string[];
  /** A view's base tables at any depth; for a partitioned or inherited table, its ancestors and descendants. */
  readonly reads?: readonly string[];
  /** Computed columns and computed relationships by name. Their `reads` don't count the row that they take as an argument. */
  readonly computed?: Readonly<Record<string, SchemaFunction>>;
  /** Two of its foreign keys lie within its primary key, so PostgREST embeds many-to-many through it. */
  readonly junction?: boolean;
  /** With row security on, an update can bring a row into a user's view. Absent when not known. */
  readonly rowSecurity?: boolean;
}

/** What `supafresh schema` writes, and the provider's `schema` takes. */
export interface SchemaFile {
  readonly format: number;
  /** The database's default collation, spelled as a column's is. `->>` sorts by it. */
  readonly collation?: string;
  readonly tables: Readonly<Record<string, SchemaTable>>;
  /** Overloads of one name are merged. */
  readonly functions: Readonly<Record<string, SchemaFunction>>;
}
