import type { Change } from '../maintain/change';
import { covers } from '../maintain/plan';
import type { RefetchReason } from '../maintain/verdict';
import type { Decision, Verdict } from './decision';
import type { Keeper } from './keeper';
import type { Tracked } from './query-index';

/** Why a query is refetched, or else whether it was patched. */
export type Outcome = RefetchReason | boolean;

/** Tells the listeners, if there are any, what a batch of changes did. */
export function report(
  { engine, index }: Keeper,
  source: Decision['source'],
  changes: readonly Change[],
  outcomes: ReadonlyMap<Tracked, Outcome>,
): void {
  const { listeners } = engine.settings;
  if (!listeners?.size) return;
  const tables = [...new Set(changes.map((change) => change.table))];
  const queries: Verdict[] = [];
  let total = 0;
  for (const entry of engine.entries.values()) {
    const query = index.get(entry);
    const watched = entry.slot.isWatched();
    if (watched && query.profile.tables.size) total++;
    if (!tables.some((table) => covers(query.profile.tables, table))) continue;
    const outcome = outcomes.get(query);
    const { key } = entry;
    if (typeof outcome === 'string') queries.push({ key, watched, verdict: 'refetch', reason: outcome });
    else if (outcome) queries.push({ key, watched, verdict: 'patch', reason: 'proven' });
    else queries.push({ key, watched, verdict: 'keep', reason: 'unaffected' });
  }
  const decision = {
    source,
    changes: changes.map(({ table, op, key }) => ({ table, op, key })),
    queries,
    watched: total,
  };
  for (const listener of listeners) {
    try {
      listener(decision);
    } catch (error) {
      // A listener's fault must not fail the write.
      console.error(error);
    }
  }
}
