// Brings a cache up to date with changes that say only where to look. Nothing is patched from them: the engine reads
// the rows by key, or refetches the queries that they may reach.

import { applierOf, type ChangeApplier } from '../engine/applying/applier';
import type { Engine } from '../engine/engine';
import { refetched } from '../engine/reading/refetched';
import { reportFault } from '../errors/fault';
import type { Change } from '../maintain/change';
import { hasKey, pick, type Row } from '../maintain/row';
import { ownValue, tableIn } from '../schema/lookup';
import { readKey } from '../storage/key';
import { prefixOf } from '../storage/path';
import { refresh, type FileChange } from '../storage/refresh';
import { watchForLateCommit } from '../writes/calls/outcome';
import { loopGuardOf, reachesEverything } from './loop-guard';
import { changesOfCall, unknownChangesOf } from './reach';
import { storedValuesOf, type StoredValue } from './stored-values';
import {
  ANY_BUCKET,
  ANYTHING,
  distinct,
  fromWire,
  tablesOnly,
  type ChangeSet,
  type WireChange,
  type WireFile,
} from './wire';

/**
 * The key by which a plain write names its rows: the schema file's primary key, or else the hooks'. With neither, it is
 * empty. Unlike the applier's `keyColumnsOf`, it doesn't work a view's key out from the table beneath.
 */
export function statedKeysOf({ engine, declaredKeys }: ChangeApplier, table: string): readonly string[] {
  const { primaryKey = [] } = tableIn(engine.settings.schema, table) ?? {};
  return primaryKey.length ? primaryKey : (declaredKeys.get(table) ?? []);
}

/** Whether a write leaves a column as its request has it, so that no trigger changes it unasked. */
export function isSteady(applier: ChangeApplier, { table, op }: WireChange, column: string): boolean {
  const info = tableIn(applier.engine.settings.schema, table);
  const keys = statedKeysOf(applier, table);
  const onlyAddsOrRemoves = op === 'insert' || op === 'delete';
  // With no file, only a key is believed to stay. Of several columns, one may be a `revision` that a trigger raises.
  if (info?.kind !== 'table') return keys.includes(column) && (onlyAddsOrRemoves || keys.length === 1);
  if (op === 'delete') return true;
  const described = ownValue(info.columns, column);
  if (op !== 'update' && described?.setOnInsert) return false;
  if (op !== 'insert') return !info.derived.includes(column) && (op !== 'upsert' || keys.includes(column));
  // Format 1 has no `setOnInsert`, but gives a column's default, if only as `null`, where no trigger sets it.
  return keys.includes(column) || described?.default !== undefined;
}

/** The values of a change's key that can be relied on, as the cache has them. */
function reliableValues(applier: ChangeApplier, change: WireChange, storedValue: StoredValue): Row {
  const values = Object.entries(change.key ?? {})
    .filter(([column]) => isSteady(applier, change, column))
    .map(([column, given]) => [column, storedValue(column, given)]);
  return Object.fromEntries(values.filter(([, value]) => value != null));
}

/** The engine's changes for some that say only where to look. One that names a whole row key has only that as its key. */
export function toChanges(applier: ChangeApplier, given: readonly WireChange[]): Change[] {
  const storedValues = new Map<string, StoredValue>();
  const reliable = given.map((change) => {
    const storedValue = storedValues.get(change.table) ?? storedValuesOf(applier, change.table);
    storedValues.set(change.table, storedValue);
    return { ...change, key: reliableValues(applier, change, storedValue) };
  });
  return distinct(reliable).flatMap((change) => {
    const keys = statedKeysOf(applier, change.table);
    const { key } = change;
    const changes = unknownChangesOf(change, applier.engine.settings.schema);
    return hasKey(key, keys)
      ? changes.map((found) => ({ ...found, key: pick(key, keys), after: key }))
      : changes;
  });
}

/** A change to each file that is cached, or that a cached listing could show, in the buckets that `file` means. */
function toFileChanges(engine: Engine, { bucket, path, op }: WireFile): FileChange[] {
  if (path !== undefined) return [{ bucket, path, op }];
  return [...engine.entries.values()].flatMap(({ key }): FileChange | [] => {
    const cached = readKey(key);
    if (!cached || (bucket !== ANY_BUCKET && bucket !== cached.bucket)) return [];
    const isListing = cached.kind.startsWith('directory');
    return {
      bucket: cached.bucket,
      path: isListing ? `${prefixOf(cached.path)}*` : cached.path,
      op: 'unknown',
    };
  });
}

export function refreshFiles(engine: Engine, files: readonly WireFile[] = []): void {
  refresh(
    engine,
    files.flatMap((file) => toFileChanges(engine, file)),
  );
}

/** A set as the present user may hear it. The keys and paths of an earlier `epoch` are another user's. */
export const forPresentUser = (engine: Engine, set: ChangeSet, epoch: number): ChangeSet =>
  epoch === engine.identity.epoch ? set : tablesOnly(set);

/** Applies a set of changes that were made in `epoch`. */
export function receive(engine: Engine, set: ChangeSet, epoch = engine.identity.epoch): void {
  const applier = applierOf(engine);
  function apply(): void {
    const { changes, calls = [], files } = forPresentUser(engine, set, epoch);
    const called = calls.flatMap((name) => changesOfCall(engine.settings.schema, name));
    refreshFiles(engine, files);
    applier.apply([...toChanges(applier, changes), ...called], 'write');
  }
  if (set.mayCommitLater) watchForLateCommit(engine, JSON.stringify(set), apply);
  apply();
}

/** Applies a server's changes. Those that may have written anything may also have only read, and be part of a loop. */
function receiveGuarded(engine: Engine, set: ChangeSet): Promise<void> | undefined {
  const { changes, calls = [], mayCommitLater = false } = set;
  const isUnknown = (name: string) => changesOfCall(engine.settings.schema, name).some(reachesEverything);
  const unknown = calls.filter(isUnknown);
  const known = {
    ...set,
    changes: changes.filter((change) => !reachesEverything(change)),
    calls: calls.filter((name) => !unknown.includes(name)),
  };
  receive(engine, known);
  if (!unknown.length && !changes.some(reachesEverything)) return undefined;
  const name = unknown.map((called) => `${called}()`).join(' and ') || 'a server';
  return loopGuardOf(engine).startCall(name)(mayCommitLater);
}

/** Applies what `recordChanges` gave on a server, and resolves when the watched queries have been read. */
export async function applyChanges(engine: Engine, recorded: unknown): Promise<void> {
  const applier = applierOf(engine);
  try {
    await receiveGuarded(engine, fromWire(recorded));
  } catch (error) {
    reportFault(error);
    receive(engine, ANYTHING);
  }
  await applier.settled();
  await refetched([...engine.entries.values()].filter((entry) => entry.trust !== 'proven'));
}
