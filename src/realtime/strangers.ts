// Realtime sends each DELETE to every subscriber, whatever row security says, with nothing but the key. Most are then
// other tenants' rows. But one that no query holds may be one that a query counts.

import type { ChangeApplier } from '../engine/applying/applier';
import { findLikelyRow } from '../engine/indexing/find-row';
import type { Change } from '../maintain/change';
import { inView } from '../maintain/effects/view-rows';
import { tableIn } from '../schema/lookup';
import { viewsOver } from '../schema/readers';

/** Whether an event deletes a row that no query shows, and that the user may never have been able to see. */
export function isStranger(
  { engine, index }: ChangeApplier,
  { table, op, key, before = {} }: Change,
): boolean {
  const { schema } = engine.settings;
  const showsOnlyKey = Object.keys(before).length <= Object.keys(key).length;
  if (op !== 'delete' || !showsOnlyKey || tableIn(schema, table)?.rowSecurity === false) return false;
  index.sync();
  const isInView = (view: string) => {
    const source = tableIn(schema, view)?.source;
    return !!source && !!findLikelyRow(index, view, inView(source, key));
  };
  return !findLikelyRow(index, table, key) && !(schema && viewsOver(schema, table).some(isInView));
}
