import { unknownChange, type Change } from '../../../maintain/change';
import { chainAfter, stepName } from '../../../maintain/effects/facts';
import type { Request } from '../../../query/request';
import type { IndexedQuery } from '../../indexing/indexed-query';
import type { QueryIndex } from '../../indexing/query-index';
import type { Question } from '../../selecting/probes';

/** A link that may or may not be there. */
export interface Suspicion {
  /** With no question, the link is taken to be there. */
  readonly question?: Question;
  /** A query whose client can ask. With none, the link is taken to be there. */
  readonly findAsker: () => Request | undefined;
  /** What the write has done if the link is there. */
  readonly change: Change;
  /** Records the link for the index, which follows it from then on. */
  readonly remember?: () => void;
}

/** Says that a write may have changed anything in a table, by way of `step`. */
export const reachedBy = (cause: Change, step: string, table: string): Change => ({
  ...unknownChange(table),
  isDerived: true,
  chain: chainAfter(cause, step, stepName(table)),
});

export const queriesOn = (index: QueryIndex, table: string): Iterable<IndexedQuery> =>
  index.tables.get(table)?.all ?? [];

export function firstRequest(queries: Iterable<IndexedQuery>): Request | undefined {
  for (const { entry } of queries) if (entry.request) return entry.request;
  return undefined;
}
