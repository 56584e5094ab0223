import type { RefetchReason } from '../maintain/verdict';

/** What became of one cached query. */
export type Verdict = {
  /** The query's key, in parts. */
  readonly key: readonly string[];
  /** Whether a component shows it. If none does, `refetch` only marks it stale. */
  readonly watched: boolean;
} & (
  | { readonly verdict: 'keep'; readonly reason: 'unaffected' }
  | { readonly verdict: 'patch'; readonly reason: 'proven' }
  | {
      readonly verdict: 'refetch';
      readonly reason: RefetchReason;
      /** How the change reached the query, if not directly: `['items', 'trigger sum_items', 'bills.total']`. */
      readonly chain?: readonly string[];
      /** Only the changed rows are read, by their keys, in one request for all such queries. */
      readonly byKey?: boolean;
    }
);

export type AuditCause = 'trigger' | 'schema-file' | 'other-write';

/** What `onDecision` is told, once for each write, batch of events or manual update. */
export interface Decision {
  readonly source: 'write' | 'event' | 'manual';
  /** The changes, with those that they may have set off. `table` is `schema.table`, or `*`. */
  readonly changes: readonly {
    readonly table: string;
    readonly op: 'insert' | 'update' | 'upsert' | 'delete' | 'unknown';
    readonly key: Readonly<Record<string, unknown>>;
  }[];
  /** Every cached query that depends on a changed table. */
  readonly queries: readonly Verdict[];
  /** How many queries are watched in all: the reads that refetching everything would have sent. */
  readonly watched: number;
  /** Set when `audit()` has found the query wrong. `changes` then has the change that came before. */
  readonly audit?: { readonly cause: AuditCause; readonly message: string };
}
