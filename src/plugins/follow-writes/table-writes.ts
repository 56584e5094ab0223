// Follows a plain insert, upsert, update or delete. What its request says gives the rows that it may reach. What its
// reply proves of those rows is patched in, and the engine reads the rest.

import type { TableWrite } from '../../changes/plain-write';
import { reachOfTableWrite, widened } from '../../changes/reach';
import { statedKeysOf, toChanges } from '../../changes/receive';
import { squareReply } from '../../changes/replied';
import type { Ending, OnEnd } from '../../changes/watch-writes';
import { distinct } from '../../changes/wire';
import type { ChangeApplier } from '../../engine/applying/applier';
import { fixedToken } from '../../engine/identity/stored-token';
import { reportFault } from '../../errors/fault';
import { unknownChange } from '../../maintain/change';
import { hasKey, rowId, type Row } from '../../maintain/row';
import { headersKey } from '../../query/key';
import { tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { watchForLateCommit } from '../../writes/calls/outcome';
import { provenChanges } from './proofs';

/** Whether a request was given a token of its own, with which it may see other rows than the user does. */
function hasOtherToken({ request }: TableWrite, client: object | undefined): boolean {
  const token = request.headers.authorization?.replace(/^Bearer /i, '');
  return token !== (client && fixedToken(client));
}

/** An insert, with the constant defaults of the columns that none of its rows names. */
function withDefaults(write: TableWrite, schema: SchemaFile | undefined): TableWrite {
  if (write.op !== 'insert') return write;
  const columns = Object.entries(tableIn(schema, write.table)?.columns ?? {});
  const unnamed = columns.filter(([name]) => !write.columns.includes(name));
  const defaults = Object.fromEntries(unnamed.map(([name, column]) => [name, column.default]));
  return { ...write, rows: write.rows.map((row) => ({ ...defaults, ...row })) };
}

/** Starts following a write that is about to leave, and gives the function to tell of its ending. */
export function followTableWrite(
  applier: ChangeApplier,
  write: TableWrite,
  client: object | undefined,
): OnEnd {
  const { engine } = applier;
  const { table } = write;
  const { epoch, owner } = engine.identity;
  const keys = statedKeysOf(applier, table);
  const reach = toChanges(applier, reachOfTableWrite(withDefaults(write, engine.settings.schema), keys));
  const cachedBefore = new Map<string, Row | undefined>();
  for (const { key } of write.op === 'insert' ? [] : reach) {
    if (hasKey(key, keys)) cachedBefore.set(rowId(key, keys), applier.findCachedRow(table, key));
  }
  const since = engine.clock.tick();
  const concurrent = applier.watchChanges();

  const isSameUser = () => epoch === engine.identity.epoch;

  /**
   * A row may since have been moved by another write, so only its key is relied on. After a change of user not even
   * that is named, though the write may change what this user sees.
   */
  function readAgain(): void {
    const isDropped = (column: string) => !isSameUser() || !keys.includes(column);
    applier.apply(distinct(reach.map((change) => widened(change, isDropped))), 'write');
  }

  function settle(ending: Ending): void {
    const hasSameRights = (!owner || owner === engine.identity.owner) && !hasOtherToken(write, client);
    if (ending.outcome === 'uncertain') watchForLateCommit(engine, JSON.stringify(reach), readAgain);
    if (ending.outcome === 'uncertain' || !isSameUser() || !hasSameRights) {
      readAgain();
      return;
    }

    const headers = headersKey(write.request);
    const changes = provenChanges(applier, write, ending, { keys, reach, cachedBefore });
    const replied = changes.map((change) =>
      change.op === 'unknown' ? change : { ...change, since, headers },
    );
    applier.apply(squareReply(applier, replied, concurrent.changes), 'write');
  }

  return (ending) => {
    concurrent.stop();
    try {
      if (ending.outcome !== 'refused') settle(ending);
    } catch (error) {
      reportFault(error);
      applier.apply([unknownChange(table)], 'write');
    }
  };
}
