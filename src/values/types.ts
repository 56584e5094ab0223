/** A filter's answer: true, false, SQL null (`null`), or unknown to us (`undefined`). */
export type Truth = boolean | null | undefined;

/** What is known of a value's Postgres type. Without it, a string may be text, a uuid, a date, and so on. */
export interface ValueType {
  /** The `pg_type.typname` of the base type (of the element, for an array), or `enum`. Domains are resolved. */
  readonly type: string;
  readonly array?: boolean;
  /** An enum's labels, in declared order. */
  readonly labels?: readonly string[];
  /**
   * How text sorts: `C` (by code point), `icu:<locale>`, `libc:<locale>`, `other` (an order we can't
   * reproduce) or `nondeterministic` (not even equality is bytewise). Absent when not known.
   */
  readonly collation?: string;
}

/** The right-hand side of a filter, as PostgREST hands it to Postgres. */
export interface Operation {
  /** PostgREST's name: `eq`, `in`, `is`, `ilike`, `cs`, `sr`, `wfts`, ... */
  readonly operator: string;
  /** With a quantifier, `text` is a Postgres array literal. */
  readonly quantifier?: 'any' | 'all';
  /** The text search configuration in `fts(english)`. */
  readonly config?: string;
  /** The literal, URL-decoded and free of PostgREST's own quoting. `*` is not yet `%`. */
  readonly text: string;
  /** The unquoted items of `in`. */
  readonly list?: readonly string[];
}

/** One arrow of a JSON path. A number is an array index. */
export interface JsonStep {
  readonly key: string | number;
  /** `->>` rather than `->`. */
  readonly asText: boolean;
}
