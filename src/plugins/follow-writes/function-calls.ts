import type { FunctionCall } from '../../changes/plain-write';
import { changesOfCall, declaredWrites, type FunctionWrites } from '../../changes/reach';
import type { OnEnd } from '../../changes/watch-writes';
import type { ChangeApplier } from '../../engine/applying/applier';
import { changesTo } from '../../engine/applying/revalidate';
import type { Change } from '../../maintain/change';
import { ANY_TABLE } from '../../schema/lookup';
import { watchForLateCommit } from '../../writes/calls/outcome';
import type { LoopGuard } from './loop-guard';

const reachesEverything = (changes: readonly Change[]) => changes.some(({ table }) => table === ANY_TABLE);

function changesOf(applier: ChangeApplier, call: FunctionCall, functions?: FunctionWrites): Change[] {
  const { name, args, request } = call;
  const declared = declaredWrites(call, functions);
  if (declared) return changesTo(applier, declared, request.schema);
  const changes = changesOfCall(applier.engine.settings.schema, name, args);
  applier.index.sync();
  // By caching a function as a query, the app has said that it only reads.
  const isCachedAsQuery = applier.index.tables.has(`${request.schema}.${request.table}`);
  return reachesEverything(changes) && isCachedAsQuery ? [] : changes;
}

/** Starts following a call. Nothing follows one that is known to only read. */
export function followCall(
  applier: ChangeApplier,
  call: FunctionCall,
  functions: FunctionWrites | undefined,
  guard: LoopGuard,
): OnEnd | undefined {
  const changes = changesOf(applier, call, functions);
  if (!changes.length) return undefined;
  const id = call.name + JSON.stringify(call.args);
  const refetch = () => applier.apply(changes, 'write');
  const guarded = reachesEverything(changes) ? guard.startCall(call.name, id) : undefined;

  return ({ outcome }) => {
    if (outcome === 'refused') return;
    if (!guarded) refetch();
    else if (!guarded(refetch)) return;
    if (outcome === 'uncertain') watchForLateCommit(applier.engine, JSON.stringify(changes), refetch);
  };
}
