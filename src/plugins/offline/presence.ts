// What the queued writes do in the engine: their layers, their temporary ids, and their places among other calls.

import type { ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { findLikelyRow } from '../../engine/indexing/find-row';
import { reportFault } from '../../errors/fault';
import type { Change } from '../../maintain/change';
import { columnValuesOf, merge } from '../../maintain/row';
import { queueOf } from '../../writes/calls/call';
import type { Place } from '../../writes/calls/queue';
import { isCallsLabel } from '../../writes/labels';
import { declaredChanges } from '../../writes/options';
import { unknownWrite } from '../../writes/table/changes';
import { footprintOf } from '../../writes/table/footprint';
import { layerOf, type WriteLayer } from '../../writes/table/optimistic';
import { ownVersionsOf } from '../../writes/table/own-versions';
import type { Write } from '../../writes/table/write';
import { temporaryIdsOf, type TemporaryId } from '../../writes/temporary-ids';
import type { Context } from './context';
import type { Receipt } from './records';

/** The outbox orders its own writes. So a new one waits here only for function calls, and a stored one for nothing. */
export function takePlace(applier: ChangeApplier, write: Write, isNew: boolean): Place {
  return queueOf(applier.engine).enter(() => {
    const { holds, waitsFor } = footprintOf(applier, write);
    return { holds, waitsFor: isNew ? [...waitsFor].filter(isCallsLabel) : [] };
  });
}

/** A write whose layer can't be made goes on without being shown. */
export function tryLayerOf(applier: ChangeApplier, write: Write): WriteLayer | undefined {
  try {
    return write.options.optimistic ? layerOf(applier, write) : undefined;
  } catch (error) {
    reportFault(error);
    return undefined;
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

export function learnFrom(engine: Engine, { ids, versions, error }: Receipt): void {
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
  const unknown = unknownWrite(write as Write);
  if (isShown) applier.layers.lift(layer);
  host.apply(
    [...guesses, ...unknown, ...declaredChanges(applier, unknown, write.options, write.schema)],
    'write',
  );
}
