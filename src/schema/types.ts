import type { ValueType } from '../values/types';

// Fields are plain strings and numbers, not unions of literals, so that an imported .json file fits.
// Tables and functions are named `schema.name`, unquoted. In a list of tables, `*` means any table.

export interface SchemaColumn extends ValueType {
  /** A constant default, as JSON shows it; `null` when there is no default. Absent when Postgres computes it. */
  readonly default?: unknown;
  /** In a table: a trigger or a rule may give a new row another value here than its insert does. */
  readonly setOnInsert?: boolean;
  /** `uuid` if its default is a random uuid that no trigger replaces, so that a client may as well make it. */
  readonly generates?: string;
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

/**
 * Something that a view, a function or a policy reads. That reader is called the subject here. A list of these is
 * complete: it goes down to tables and materialized views, through views, functions and the policies that apply.
 */
export interface SchemaRead {
  readonly table: string;
  /** The columns whose edit matters. Absent for all of them. Inserts and deletes matter whatever this holds. */
  readonly columns?: readonly string[];
  /** The subject's output columns that depend on it. Absent if it may decide which rows there are, or their order. */
  readonly feeds?: readonly string[];
  /**
   * It is a read of the subject's own row and of no other: the row that a policy tests, that a computed column takes,
   * or that a view's row comes from. Only updates matter to it.
   */
  readonly own?: boolean;
  /**
   * Only rows whose columns equal the subject's are read. `{ bill_id: 'id' }` means that the table's `bill_id` equals
   * the subject's column `id`. For a function that is called by name, the value names an argument.
   */
  readonly where?: Readonly<Record<string, string>>;
  /** Only rows in which this column equals `auth.uid()` are read. */
  readonly user?: string;
  /** Only rows that a foreign key of another row being read refers to are read, so inserts and deletes don't matter. */
  readonly referenced?: boolean;
}

/**
 * A statement that a trigger or a function may run, itself or through other functions. What that statement sets off in
 * turn is not included: it follows from its table's triggers and foreign keys.
 */
export interface SchemaWrite {
  /** A table or a view. */
  readonly table: string;
  /** `insert`, `update` or `delete`. Absent for anything, such as a `truncate` or a refresh. */
  readonly op?: string;
  /** The columns that an update sets. Absent for all of them. */
  readonly columns?: readonly string[];
  /**
   * Values that every row which it meets, or inserts, has: `{ id: 'new.bill_id' }`. Each is `new.` or `old.` and a
   * column of the trigger's row, or `arg.` and the name of the function's argument.
   */
  readonly where?: Readonly<Record<string, string>>;
}

/** What a trigger or a rule may write, and when. One whose branches differ is listed once for each. */
export interface SchemaTrigger {
  readonly name: string;
  /** Any of `insert`, `update` and `delete`. */
  readonly on: readonly string[];
  /** It may run though no row is written in the end, as `before`, `instead of` and statement triggers do. */
  readonly early?: boolean;
  /** An update sets it off only if it names one of these columns. */
  readonly updateOf?: readonly string[];
  /** An update sets it off only if it changes one of these columns. */
  readonly ifChanged?: readonly string[];
  /** It runs only if the old row, or the new one, passes a filter, written as in `or()`: `state.eq.done`. */
  readonly ifOld?: string;
  readonly ifNew?: string;
  readonly writes: readonly SchemaWrite[];
}

/** A table's columns, under the names that a view gives them: `{ viewColumn: 'table_column' }`. */
export type ColumnNames = Readonly<Record<string, string>>;

/** The table that a view has at most one row for each row of. */
export interface SchemaSource {
  readonly table: string;
  /** The columns that the view shows unchanged. The table's primary key is among them. */
  readonly columns: ColumnNames;
  /** A filter on the table's columns that every row of the view passes, written as in `or()`. */
  readonly filter?: string;
  /** Every row that the user can see in the table, and that passes `filter`, is in the view. */
  readonly exact?: boolean;
}

export interface SchemaFunction {
  /** Every table that it returns or may read, through views and other functions too. */
  readonly reads: readonly string[];
  /** Every table that it may write, through other functions too. Cascades are not included. */
  readonly writes: readonly string[];
  /** The table or view whose rows it returns. */
  readonly returns?: string;
  /** What its result depends on. Absent in format 1, which has only `reads`. */
  readonly dependencies?: readonly SchemaRead[];
  /** What a call of it may write. Absent in format 1, which has only `writes`, and when it writes nothing. */
  readonly effects?: readonly SchemaWrite[];
}

export interface SchemaTable {
  /** `table`, `view`, `materialized view` or `foreign table`. */
  readonly kind: string;
  readonly columns: Readonly<Record<string, SchemaColumn>>;
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly SchemaForeignKey[];
  /** Columns that an update may change without naming them: generated ones, and those a trigger may set. */
  readonly derived: readonly string[];
  /** For those of `derived` that change only when an update names one of some other columns: those columns. */
  readonly derivedFrom?: Readonly<Record<string, readonly string[]>>;
  /** A view's base tables at any depth; for a partitioned or inherited table, its ancestors and descendants. */
  readonly reads?: readonly string[];
  /** Computed columns and computed relationships by name. Their `reads` don't count the row that they take as an argument. */
  readonly computed?: Readonly<Record<string, SchemaFunction>>;
  /** Two of its foreign keys lie within its primary key, so PostgREST embeds many-to-many through it. */
  readonly junction?: boolean;
  /** With row security on, an update can bring a row into a user's view. Absent when not known. */
  readonly rowSecurity?: boolean;
  /** What its select policies read. */
  readonly policy?: readonly SchemaRead[];
  /** A view whose rows come in an order of its own, or of a view under it, unless the query gives one. */
  readonly ordered?: boolean;
  /** A table with a rule, which may do something else in a write's place and still return rows. */
  readonly rewritten?: boolean;
  /** Those of its triggers that write or that may call a write off, with those of its partitions and heirs. */
  readonly triggers?: readonly SchemaTrigger[];
  /** What a view's rows depend on, besides the columns and the filter in `source`. Absent in format 1. */
  readonly dependencies?: readonly SchemaRead[];
  readonly source?: SchemaSource;
  /** For each table under a view, the key and foreign key columns that PostgREST traces to it, to find embeds. */
  readonly origins?: Readonly<Record<string, ColumnNames>>;
  /** The table or view that Postgres passes a write to this view on to, if no trigger takes it. */
  readonly writesTo?: { readonly table: string; readonly columns: ColumnNames };
}

/** A table or view of a schema that is not described, as far as writes pass through it. */
export type SchemaHiddenTable = Partial<
  Pick<SchemaTable, 'foreignKeys' | 'derived' | 'triggers' | 'writesTo'>
>;

/** What `supafresh schema` writes, and the provider's `schema` takes. */
export interface SchemaFile {
  readonly format: number;
  /** The database's default collation, spelled as a column's is. `->>` sorts by it. */
  readonly collation?: string;
  readonly tables: Readonly<Record<string, SchemaTable>>;
  /** Overloads of one name are merged. */
  readonly functions: Readonly<Record<string, SchemaFunction>>;
  readonly hidden?: Readonly<Record<string, SchemaHiddenTable>>;
}
