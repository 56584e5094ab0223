import type { AuditCause, Decision } from '../../engine/decision';

/** A query that did not hold what PostgREST returned. */
export interface AuditMiss {
  readonly query: {
    /** Its key, in parts. */
    readonly key: readonly string[];
    /** `schema.table`. A GraphQL query has none. */
    readonly table?: string;
  };
  /** The latest change before the query was checked. */
  readonly change: Decision['changes'][number];
  /**
   * The likely cause:
   *
   * - `trigger`: a trigger or a policy, which only a current schema file shows.
   * - `schema-file`: the file is out of date.
   * - `other-write`: a write that the cache was not told of, such as someone else's.
   */
  readonly cause: AuditCause;
  /** The same in words, with what to do about it. It has no row values. */
  readonly message: string;
}

export interface AuditOptions {
  /** The share of changes after which the mounted queries are read again, from 0 to 1. 1 unless given. */
  sample?: number;
  /** Called once for each query that was wrong. Without it, a warning is logged. */
  onMiss?: (miss: AuditMiss) => void;
}
