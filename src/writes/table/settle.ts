import type { ChangeApplier } from '../../engine/applying/applier';
import { reportFault } from '../../errors/fault';
import type { Change } from '../../maintain/change';
import { identifies } from '../../maintain/row';
import { textField } from '../../query/scanner';
import { watchForLateCommit } from '../calls/outcome';
import { declaredChanges } from '../options';
import { temporaryIdsOf } from '../temporary-ids';
import { changesOf, unknownWrite } from './changes';
import { identityColumns } from './keys';
import type { WriteLayer } from './optimistic';
import { isUncertain, type Outcome } from './outcome';
import { pairRows } from './pairing';
import { reconcile } from './reconcile';
import { findsByKey, type Write } from './write';

/** Brings every cached query up to date with a write's outcome. After a success, it also lifts the write's layer. */
export function settle(
  applier: ChangeApplier,
  outcome: Outcome,
  isCurrentUser: boolean,
  layer?: WriteLayer,
): void {
  const { write, committed, errors, concurrent } = outcome;
  const refetchTable = () => applyWithDeclared(applier, write, unknownWrite(write));
  if (isUncertain(outcome)) {
    // A request whose reply was lost may yet commit, even after the refetch that follows now.
    watchForLateCommit(applier.engine, JSON.stringify([write.table, write.options]), refetchTable);
  } else if (!committed.length) {
    return;
  }

  try {
    confirmTemporaryIds(applier, outcome);
    // The last user's rows must not reach this user's cache, though the write may change what this user sees.
    if (!isCurrentUser) return refetchTable();
    // A "many" form may be given columns that match several rows, such as `ticket_id`.
    if (write.keys.length && (write.isSingle || !findsByKey(write)))
      applier.declaredKeys.set(write.table, identityColumns(applier, write));
    const replied = committed.flatMap(({ statement, answer }) =>
      changesOf(applier, outcome, statement, answer),
    );
    if (isUncertain(outcome)) replied.push(...unknownWrite(write));
    const { changes, unechoed } = reconcile(replied, concurrent.changes, committed.length > 1);
    for (const listener of applier.onReply) listener(unechoed);

    // A row that is on screen stays there, even if the reply lacks some of its values.
    const shown = layer ? changes.map((change) => ({ ...change, findRow: layer.findRow })) : changes;
    const declared = declaredChanges(applier, replied, write.options, write.schema);
    applier.apply([...shown, ...declared], 'write', errors.length ? undefined : layer);
  } catch (error) {
    reportFault(error);
    refetchTable();
  }
}

function applyWithDeclared(applier: ChangeApplier, write: Write, changes: readonly Change[]): void {
  applier.apply([...changes, ...declaredChanges(applier, changes, write.options, write.schema)], 'write');
}

function confirmTemporaryIds({ engine }: ChangeApplier, { write, committed }: Outcome): void {
  // An insert is one statement, with the write's rows in their order.
  const [insert] = committed;
  if (!insert || !write.temporaryKeys.length) return;
  const { statement, answer } = insert;
  const temporaryIds = temporaryIdsOf(engine);
  const returned = answer.returned.map(({ known }) => known);
  const pairs = pairRows(statement.rows, returned, write.keys, answer.isInOrder);

  for (const [i, row] of statement.rows.entries()) {
    const partner = pairs.get(row) ?? {};
    for (const [column, id] of Object.entries(write.temporaryKeys[i] ?? {})) {
      // A query that selects `id::text` has the reply show an `int8` past 2^53 exactly.
      const real = identifies(partner[column]) ? partner[column] : partner[textField(column).id];
      const temporary = temporaryIds.find(id);
      if (temporary) temporaryIds.confirm(temporary, real);
    }
  }
}

/** Takes back whatever is left of a write that will not be sent again: its layer, and its unconfirmed ids. */
export function abandon(applier: ChangeApplier, write: Write, layer?: WriteLayer): void {
  const temporaryIds = temporaryIdsOf(applier.engine);
  for (const id of write.temporaryKeys.flatMap(Object.values)) {
    const temporary = temporaryIds.find(id);
    if (temporary) temporaryIds.abandon(temporary);
  }
  if (layer && applier.layers.has(layer)) applier.apply([], 'write', layer);
}
