// What the queued writes do in the engine: their layers, their temporary ids, and their places among other calls.

import type { ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { findLikelyRow } from '../../engine/indexing/find-row';
import { reportFault } from '../../errors/fault';
import { unknownChange, type Change } from '../../maintain/change';
import { columnValuesOf, hasKey, merge, pick } from '../../maintain/row';
import { queueOf } from '../../writes/calls/call';
import type { Place } from '../../writes/calls/queue';
import { isCallsLabel } from '../../writes/labels';
import { declaredChanges } from '../../writes/options';
import { footprintOf } from '../../writes/table/footprint';
import { layerOf, type WriteLayer } from '../../writes/table/optimistic';
import { ownVersionsOf } from '../../writes/table/own-versions';
import { conflictColumns, type Write } from '../../writes/table/write';
import { temporaryIdsOf, type TemporaryId } from '../../writes/temporary-ids';
import { pageOf, type Context } from './context';
import type { Receipt } from './records';

/** The outbox orders its own writes. So a new one waits here only for function calls, and a stored one for nothing. */
export function takePlace(applier: ChangeApplier, write: Write, isNew: boolean): Place {
  return queueOf(applier.engine).enter(() => {
    const { holds, waitsFor } = footprintOf(applier, write);
    return { holds, waitsFor: isNew ? [...waitsFor].filter(isCallsLabel) : [] };
  });
}

/** An upsert on other columns than the key, with the keys of the cached rows that it will meet. */
function withMetKeys({ index }: ChangeApplier, write: Write): Write {
  if (write.verb !== 'upsert' || !write.temporaryKeys.length) return write;
  const columns = conflictColumns(write);
  index.sync();
  const metKeys = write.rows.map((row) => {
    const met = hasKey(row, columns) ? findLikelyRow(index, write.table, pick(row, columns)) : undefined;
    return met && hasKey(met, write.keys) ? pick(met, write.keys) : undefined;
  });
  const rows = write.rows.map((row, i) => ({ ...row, ...metKeys[i] }));
  return { ...write, rows, temporaryKeys: write.temporaryKeys.map((key, i) => (metKeys[i] ? {} : key)) };
}

/** A write whose layer can't be made goes on without being shown. */
export function tryLayerOf(applier: ChangeApplier, write: Write): WriteLayer | undefined {
  try {
    return write.options.optimistic ? layerOf(applier, withMetKeys(applier, write)) : undefined;
  } catch (error) {
    reportFault(error);
    return undefined;
  }
}

export function tryToShow({ layers }: ChangeApplier, layer: WriteLayer): void {
  try {
    layers.add(layer);
  } catch (error) {
    reportFault(error);
  }
}

/** A write's own temporary ids, made known to the engine if they are not. */
export function restoreIds(engine: Engine, { table, temporaryKeys }: Write): TemporaryId[] {
  const temporaryIds = temporaryIdsOf(engine);
  return temporaryKeys.flatMap(Object.entries).map(([column, id]) => temporaryIds.restore(id, table, column));
}

export function abandonIds(engine: Engine, write: Write): void {
  for (const temporary of restoreIds(engine, write)) temporaryIdsOf(engine).abandon(temporary);
}

export function learnFrom(engine: Engine, { ids, versions, error, embargo }: Omit<Receipt, 'at'>): void {
  if (embargo) pageOf(engine).embargoes.add(embargo);
  const temporaryIds = temporaryIdsOf(engine);
  for (const { id, table, column, real } of ids) {
    const temporary = temporaryIds.restore(id, table, column);
    if (error) temporaryIds.abandon(temporary);
    else temporaryIds.confirm(temporary, real);
  }
  for (const step of versions) ownVersionsOf(engine).note(step);
}

/** What a layer showed, as changes that have happened. */
function guessesFrom({ index }: ChangeApplier, layer: WriteLayer): Change[] {
  index.sync();
  return layer.changes.flatMap(({ pending: _, ...change }): Change | [] => {
    const key = layer.withKnownIds(change.key);
    const before = findLikelyRow(index, change.table, key);
    const after = change.after && merge(columnValuesOf(before), layer.withKnownIds(change.after));
    if (change.op === 'insert') return before ? [] : { ...change, key, after };
    return { ...change, op: change.op === 'upsert' && before ? 'update' : change.op, key, before, after };
  });
}

/** Refetches what a write may have changed, when its reply was not seen here. Meanwhile its layer's rows stay. */
export function refetchWritten(
  { host, applier }: Context,
  write: Pick<Write, 'schema' | 'table' | 'verb' | 'options'>,
  layer?: WriteLayer,
): void {
  const isShown = !!layer && applier.layers.has(layer);
  const guesses = isShown ? guessesFrom(applier, layer) : [];
  const anything = unknownChange(write.table);
  // With no schema file, only a delete is taken to cascade.
  const unknown: Change[] =
    write.verb === 'delete' ? [anything, { ...anything, only: 'delete' }] : [anything];
  if (isShown) applier.layers.lift(layer);
  host.apply(
    [...guesses, ...unknown, ...declaredChanges(applier, unknown, write.options, write.schema)],
    'write',
  );
}
