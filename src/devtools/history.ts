// What the panel remembers. Its size is bounded however large the cache or a batch is, and it holds no rows.

import type { Decision, Verdict } from '../engine/decision';
import { describeChanges } from './describe';

/** The most queries listed for one change. The figures count the rest too. */
export const MAX_QUERIES = 50;

/** The figures of one change, or of all since the panel was cleared. */
export interface Tally {
  readonly keep: number;
  readonly patch: number;
  /** Refetches that sent a request. */
  readonly refetch: number;
  /** Refetches put off because nothing shows the query. */
  readonly stale: number;
  /** How many more requests it would have taken to refetch every query on screen. */
  readonly saved: number;
}

/** One decision, as the panel shows it. */
export interface Entry {
  readonly id: number;
  readonly time: number;
  readonly source: Decision['source'];
  readonly title: string;
  /** What `audit()` found, if this is one of its findings and not a change. */
  readonly finding?: string;
  readonly tally: Tally;
  /** Refetches first. */
  readonly queries: readonly Verdict[];
  /** How many more queries there were than `queries` lists. */
  readonly unlisted: number;
}

/** The listed changes, and the figures of all. */
export interface History {
  /** Newest first. */
  readonly entries: readonly Entry[];
  readonly changes: number;
  /** How many queries `audit()` has found wrong. */
  readonly misses: number;
  readonly total: Tally;
}

/** The history before any change. */
export const EMPTY: History = {
  entries: [],
  changes: 0,
  misses: 0,
  total: { keep: 0, patch: 0, refetch: 0, stale: 0, saved: 0 },
};

/** What happened to a query. */
export type Outcome = Exclude<keyof Tally, 'saved'>;

/** A refetch of a query that nothing shows only marks it stale. */
export const outcomeOf = ({ verdict, watched }: Verdict): Outcome =>
  verdict === 'refetch' && !watched ? 'stale' : verdict;

/** In the order in which they are listed. */
export const OUTCOMES: readonly Outcome[] = ['refetch', 'stale', 'patch', 'keep'];

/** By outcome, and within one outcome the queries on screen first. */
function compareForListing(a: Verdict, b: Verdict): number {
  const byOutcome = OUTCOMES.indexOf(outcomeOf(a)) - OUTCOMES.indexOf(outcomeOf(b));
  if (byOutcome !== 0) return byOutcome;
  if (a.watched === b.watched) return 0;
  return a.watched ? -1 : 1;
}

/**
 * A query that is off screen and has no trusted result is not listed, as a change does nothing to it. This also hides
 * the previous user's queries, which are left in that state, and whose keys may show what that user searched for.
 */
const isDormant = ({ watched, reason }: Verdict) => !watched && reason === 'no-data';

/** The refetch after Realtime connects. No row is known to have changed, so it counts as saving no requests. */
const isCatchUp = ({ source, changes }: Decision) =>
  source === 'event' && changes.every(({ op }) => op === 'unknown');

function tallyOf(queries: readonly Verdict[], watched: number): Tally {
  const tally = { ...EMPTY.total };
  for (const query of queries) tally[outcomeOf(query)]++;
  // The queries that wait for rows by key share one request.
  const sharing = queries.filter((query) => query.verdict === 'refetch' && query.byKey).length;
  const requests = tally.refetch - Math.max(0, sharing - 1);
  return { ...tally, saved: Math.max(0, watched - requests) };
}

/** A history with one more decision, and at most `limit` entries. */
export function record(history: History, decision: Decision, time: number, limit: number): History {
  const affected = decision.queries.filter((query) => !isDormant(query));
  const tally = tallyOf(affected, isCatchUp(decision) ? 0 : decision.watched);
  const queries = affected.sort(compareForListing).slice(0, MAX_QUERIES);
  const entry: Entry = {
    id: history.changes + history.misses + 1,
    time,
    source: decision.source,
    title: decision.audit ? 'A query was wrong' : describeChanges(decision.changes),
    finding: decision.audit?.message,
    tally,
    queries,
    unlisted: affected.length - queries.length,
  };
  const total = { ...history.total };
  for (const figure of [...OUTCOMES, 'saved'] as const) total[figure] += tally[figure];
  const entries = [entry, ...history.entries].slice(0, limit);
  if (decision.audit) return { ...history, entries, misses: history.misses + 1 };
  return { ...history, entries, changes: history.changes + 1, total };
}
