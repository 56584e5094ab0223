import type { Change } from '../../maintain/change';
import { includesTable } from '../../maintain/plan-node';
import type { RefetchReason } from '../../maintain/verdict';
import type { Decision, Verdict } from '../decision';
import type { QueryIndex } from '../indexing/query-index';
import type { EngineView } from '../reading/engine-view';
import type { Entry } from '../reading/entry';

/** What a batch of changes did to one query. */
export interface QueryOutcome {
  readonly isPatched: boolean;
  /** Set if it must be refetched. */
  readonly reason?: RefetchReason;
  /** Finds how a change led to the refetch. It is called only for a report. */
  readonly findChain?: () => readonly string[] | undefined;
  readonly byKey?: boolean;
}

function verdictOf({ key, slot }: Entry, outcome: QueryOutcome | undefined): Verdict {
  const watched = slot.isWatched();
  if (outcome?.reason) {
    const { reason, byKey } = outcome;
    const chain = outcome.findChain?.();
    return { key, watched, verdict: 'refetch', reason, ...(chain && { chain }), ...(byKey && { byKey }) };
  }
  if (outcome?.isPatched) return { key, watched, verdict: 'patch', reason: 'proven' };
  return { key, watched, verdict: 'keep', reason: 'unaffected' };
}

/** Tells the `onDecision` listeners, if there are any, what a batch of changes did. */
export function report(
  engine: EngineView,
  index: QueryIndex,
  source: Decision['source'],
  changes: readonly Change[],
  outcomes: ReadonlyMap<Entry, QueryOutcome>,
): void {
  if (!engine.settings.listeners?.size) return;
  const changedTables = [...new Set(changes.map((change) => change.table))];
  const queries: Verdict[] = [];
  let watched = 0;
  for (const entry of engine.entries.values()) {
    const { tables } = index.get(entry).info;
    // A Storage query depends on no table, so refetching everything would not read it.
    if (tables.size && entry.slot.isWatched()) watched++;
    if (changedTables.some((table) => includesTable(tables, table)))
      queries.push(verdictOf(entry, outcomes.get(entry)));
  }

  tellListeners(engine, {
    source,
    changes: changes.filter(({ isDerived }) => !isDerived).map(({ table, op, key }) => ({ table, op, key })),
    queries,
    watched,
  });
}

export function tellListeners({ settings }: EngineView, decision: Decision): void {
  for (const listener of settings.listeners ?? []) {
    try {
      listener(decision);
    } catch (error) {
      // A listener's fault must not fail the write.
      console.error(error);
    }
  }
}
