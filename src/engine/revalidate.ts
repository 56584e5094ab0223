import { anyChange, type Change } from '../maintain/change';
import type { Entry } from './engine';
import type { Keeper } from './keeper';
import { tableId, type TableRef } from './source';

/** Changes of unknown content to some tables. A name with no schema means that table in every schema. */
export function changesTo({ index }: Keeper, refs: readonly TableRef[] = [], schema = 'public'): Change[] {
  index.sync();
  const tables = refs.flatMap((ref) => {
    const bare = typeof ref === 'string' ? ref : ref.schema ? undefined : ref.table;
    const namesakes = [...index.tables.keys()].filter(
      (table) => table.slice(table.indexOf('.') + 1) === bare,
    );
    return [tableId(ref, schema), ...namesakes];
  });
  return [...new Set(tables)].map(anyChange);
}

/** Resolves when the reads that are under way for some entries have ended, however they end. */
export async function refetched(entries: readonly Entry[]): Promise<void> {
  const reads = entries.flatMap((entry) => entry.reading?.done ?? []);
  if (!reads.length) return;
  await Promise.allSettled(reads);
  // The host takes a few more steps to store a reply.
  await new Promise((resolve) => setTimeout(resolve));
}
