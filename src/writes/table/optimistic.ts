// The changes that an optimistic write is expected to make, shown as a layer until it ends.

import type { ChangeApplier } from '../../engine/applying/applier';
import type { Layer } from '../../engine/applying/stacking';
import { snapshotRows } from '../../engine/indexing/cached-rows';
import { findLikelyRow } from '../../engine/indexing/find-row';
import { reportFault } from '../../errors/fault';
import type { Change, FindRow, Unkeyed } from '../../maintain/change';
import { hasKey, merge, pick, rowId, type Row } from '../../maintain/row';
import { tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { temporaryIdsOf } from '../temporary-ids';
import { withKnownIds } from './references';
import type { Write } from './write';

export interface WriteLayer extends Layer {
  readonly findRow: FindRow;
  /** Notes that the write is leaving. From then on, its rows may come in a read or an event before its reply. */
  noteSent(): void;
}

function constantDefaults(schema: SchemaFile | undefined, table: string): Row {
  const columns = Object.entries(tableIn(schema, table)?.columns ?? {});
  const withDefault = columns.filter(([, column]) => column.default !== undefined);
  return Object.fromEntries(withDefault.map(([name, column]) => [name, column.default]));
}

/** Looks rows up for embeds, each once: the rows of a batch often share a parent. */
function rowFinder(applier: ChangeApplier): FindRow {
  const found = new Map<string, Row | undefined>();
  return (table, key) => {
    const id = table + JSON.stringify(key);
    applier.index.sync();
    const row = found.get(id) ?? findLikelyRow(applier.index, table, key);
    found.set(id, row);
    return row;
  };
}

/** Tells whether a cached row may be one that the write has stored: it is new since then, and no other write's. */
function newRowTest({ engine, index }: ChangeApplier, { table, keys }: Write): (known: Row) => boolean {
  const temporaryIds = temporaryIdsOf(engine);
  const rowsAtSend = snapshotRows(index, table);
  let idsAtSend: Set<string> | undefined;
  return (known) => {
    if (keys.some((name) => temporaryIds.find(known[name]) || temporaryIds.isGiven(table, known[name])))
      return false;
    idsAtSend ??= new Set(Array.from(rowsAtSend(), (row) => rowId(row, keys)));
    return !idsAtSend.has(rowId(known, keys));
  };
}

export function layerOf(applier: ChangeApplier, write: Write): WriteLayer {
  const { engine } = applier;
  const { table, verb, keys } = write;
  const defaults = constantDefaults(engine.settings.schema, table);
  const findRow = rowFinder(applier);
  const common = { table, since: engine.clock.tick(), findRow };
  const arrival: Unkeyed['arrival'] = {};

  function expectedChange(row: Row, i: number): Change | [] {
    const temporaryKey = write.temporaryKeys[i] ?? {};
    const key = { ...pick(row, keys), ...temporaryKey };
    if (!hasKey(row, keys)) {
      const unkeyed = { written: Object.keys(row), temporary: Object.keys(temporaryKey), arrival };
      return { ...common, op: 'insert', key, after: merge(defaults, row, key), pending: { unkeyed } };
    }
    const exists = verb === 'upsert' && !!rowFinder(applier)(table, key);
    if (exists && write.options.ignoreDuplicates) return [];
    const isNew = verb === 'insert' || (verb === 'upsert' && !exists);
    return {
      ...common,
      op: verb,
      key,
      after: verb === 'delete' ? undefined : merge(isNew ? defaults : undefined, row),
      written: Object.keys(row),
      untouched: (name) => !(name in row),
      pending: {},
    };
  }

  const changes = write.rows.flatMap(expectedChange);
  return {
    changes,
    findRow,
    withKnownIds: (row) => withKnownIds(engine, write, row),
    noteSent() {
      if (changes.some(({ pending }) => pending?.unkeyed)) arrival.isNewRow ??= newRowTest(applier, write);
    },
  };
}

/** Shows a write in every query that it reaches. If that fails, the write goes on without being shown. */
export function showLayer(applier: ChangeApplier, write: Write): WriteLayer | undefined {
  try {
    const layer = layerOf(applier, write);
    applier.layers.add(layer);
    return layer;
  } catch (error) {
    reportFault(error);
    return undefined;
  }
}
