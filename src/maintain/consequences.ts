// What a change sets off, as far as the schema file shows.
//
//     a write ──► triggers, foreign keys, writable views ──► more writes ─┐
//        │                          ▲                                     │
//        │                          └─────────────────────────────────────┤
//        └────────► views, functions, computed columns, policies ◄────────┘

import type { SchemaFile } from '../schema/types';
import { unknownChange, type Change } from './change';
import { ChangeSet } from './effects/change-set';
import { mayAlter, mayBe } from './effects/facts';
import { foreignKeyChanges } from './effects/foreign-keys';
import { changesToReaders, viewChanges } from './effects/readers';
import { triggeredChanges } from './effects/triggers';
import { viewWriteChanges } from './effects/view-writes';

/**
 * A cascade is shown as done to every row that referred to the deleted one. But a trigger may have moved some of those
 * rows away first, and then nothing is known of the table.
 */
function doubtedCascades(changes: readonly Change[]): Change[] {
  const cascades = changes.filter(({ isManyRows, chain }) => isManyRows && chain);
  const updates = changes.filter((change) => change.op === 'unknown' && mayBe(change, 'update'));
  return cascades
    .filter(({ table, key }) =>
      updates.some(
        (update) => update.table === table && Object.keys(key).some((name) => mayAlter(update, name)),
      ),
    )
    .map(({ table, chain }) => ({ ...unknownChange(table), chain }));
}

/** The changes, followed by every write that they may set off. */
export function withWrites(changes: readonly Change[], schema: SchemaFile): Change[] {
  const all = new ChangeSet(changes);
  // The loop also visits what it appends.
  for (const change of all.changes) {
    if (change.isInert || change.isDerived) continue;
    for (const find of [triggeredChanges, foreignKeyChanges, viewWriteChanges]) {
      for (const found of find(schema, change)) all.add(found);
    }
  }
  for (const doubt of doubtedCascades(all.changes)) all.add(doubt);
  return all.changes;
}

/** The changes, followed by all that they may set off. `user` is who the queries are read as, if that is known. */
export function withConsequences(
  changes: readonly Change[],
  schema: SchemaFile | undefined,
  user?: string | null,
): readonly Change[] {
  if (!schema) return changes;
  const written = withWrites(changes, schema);
  const all = new ChangeSet(written);
  // What is unknown comes last, so that it also covers the rows that the known changes bring into a view.
  for (const find of [viewChanges, changesToReaders]) {
    for (const change of written) {
      if (!change.isDerived) for (const found of find(schema, change, user)) all.add(found);
    }
  }
  return all.changes;
}

/** Pending changes, followed by those of their consequences that can be shown before the server has answered. */
export function withShownConsequences(changes: readonly Change[], schema: SchemaFile | undefined): Change[] {
  if (!schema) return [...changes];
  const isShown = ({ op }: Change) => op !== 'unknown';
  const written = [
    ...changes,
    ...changes.flatMap((change) => foreignKeyChanges(schema, change)).filter(isShown),
  ];
  return [...written, ...written.flatMap((change) => viewChanges(schema, change)).filter(isShown)];
}
