import { planOf } from '../../maintain/plan';
import type { Plan } from '../../maintain/plan-node';
import { decodeParts } from '../../query/decode';
import { KEY_PREFIX, variantOf, type Key } from '../../query/key';
import { parseQuery } from '../../query/parse-query';
import type { Shape } from '../reading/shape';
import { maxRowsOf, type Settings } from '../settings';
import { argumentsIn } from './call-args';
import type { Discoveries } from './discoveries';
import { replyShape } from './reply-shape';

/** What a query's key and the settings say about keeping it right. */
export interface QueryInfo {
  /** Absent for what is not a PostgREST query, such as a GraphQL one. */
  readonly plan?: Plan;
  readonly shape?: Shape;
  /** Every table that it depends on. */
  readonly tables: ReadonlySet<string>;
  /** The digest of its custom headers. */
  readonly headers?: string;
  /** Deleting a row that isn't cached can change this query's count or offset. */
  readonly countsUncachedRows?: boolean;
}

/** The parts of a key which say that the reply is not plain JSON rows, or not the rows that the query names. */
const UNREADABLE_VARIANTS = ['accept', 'stripNulls', 'prefer', 'range'];

interface Described {
  readonly key: Key;
  readonly dependsOn?: readonly string[];
  readonly shape?: Shape;
}

/** With `discoveries`, it also depends on what has to be assumed for want of a schema file. */
export function queryInfoOf(described: Described, settings: Settings, discoveries?: Discoveries): QueryInfo {
  const { key, dependsOn = [], shape } = described;
  if (key[0] !== KEY_PREFIX) return { tables: new Set(dependsOn) };
  const parts = decodeParts(key);
  const query = parseQuery(parts.queryKey);
  // A restored paged query has no shape until a hook mounts it.
  const isUnreadable =
    (parts.isInfinite && !shape) || UNREADABLE_VARIANTS.some((name) => variantOf(key, name));
  const bound = planOf(
    { ...query, opaque: query.opaque || isUnreadable },
    parts.schema,
    parts.table,
    settings.schema,
  );
  const { root } = bound;

  const discovered = discoveries?.tablesBehind(bound, settings.schema, !!described.dependsOn) ?? [];
  const hidden = [...dependsOn, ...discovered];
  // With `dependsOn` and no schema file it may be a view, and a write through a view may take the row out of it.
  if (dependsOn.length && !root.info) hidden.push(root.table);
  const including = (tables: ReadonlySet<string>) =>
    hidden.length ? new Set([...tables, ...hidden]) : tables;
  const tables = including(bound.tables);
  const args = bound.call ? argumentsIn(parts.bodyKey, parts.queryKey) : undefined;

  const hasExactCount = parts.count === 'exact';
  const kind = { isHead: parts.isHead, hasExactCount, oneRow: variantOf(key, 'row') };
  return {
    plan: { ...bound, tables, opaque: including(bound.opaque), unread: including(bound.unread), args },
    tables,
    shape: shape ?? replyShape(root, maxRowsOf(settings), kind),
    headers: variantOf(key, 'headers'),
    countsUncachedRows:
      hasExactCount || !!parts.offset || root.isGrouped || variantOf(key, 'paging') === 'offset',
  };
}
