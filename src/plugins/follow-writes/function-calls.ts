import { loopGuardOf, reachesEverything } from '../../changes/loop-guard';
import type { FunctionCall } from '../../changes/plain-write';
import { changesOfCall, declaredWrites, widened, type FunctionWrites } from '../../changes/reach';
import type { OnEnd } from '../../changes/watch-writes';
import type { ChangeApplier } from '../../engine/applying/applier';
import { changesTo } from '../../engine/applying/revalidate';
import type { Change } from '../../maintain/change';
import { watchForLateCommit } from '../../writes/calls/outcome';

function changesOf(applier: ChangeApplier, call: FunctionCall, functions?: FunctionWrites): Change[] {
  const { name, args, request } = call;
  const declared = declaredWrites(call, functions);
  if (declared) return changesTo(applier, declared, request.schema);
  const changes = changesOfCall(applier.engine.settings.schema, name, args);
  applier.index.sync();
  // By caching a function as a query, the app has said that it only reads.
  const isCachedAsQuery = applier.index.tables.has(`${request.schema}.${request.table}`);
  return changes.some(reachesEverything) && isCachedAsQuery ? [] : changes;
}

/** Starts following a call. Nothing follows one that is known to only read. */
export function followCall(
  applier: ChangeApplier,
  call: FunctionCall,
  functions: FunctionWrites | undefined,
): OnEnd | undefined {
  const changes = changesOf(applier, call, functions);
  if (!changes.length) return undefined;
  const { engine } = applier;
  if (changes.some(reachesEverything)) {
    const endCall = loopGuardOf(engine).startCall(`${call.name}()`, JSON.stringify(call.args));
    return ({ outcome }) => {
      if (outcome !== 'refused') void endCall(outcome === 'uncertain');
    };
  }

  const { epoch } = engine.identity;
  function refetch(): void {
    // The changes may hold the call's arguments, which the next user's tabs must not hear.
    const isSameUser = epoch === engine.identity.epoch;
    const withoutValues = (change: Change) => ({ ...widened(change, () => true), args: undefined });
    applier.apply(isSameUser ? changes : changes.map(withoutValues), 'write');
  }
  return ({ outcome }) => {
    if (outcome === 'refused') return;
    refetch();
    if (outcome === 'uncertain') watchForLateCommit(engine, JSON.stringify(changes), refetch);
  };
}
