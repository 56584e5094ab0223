import { hasKey, pick, rowId, type Row } from '../../maintain/row';
import { headersKey } from '../../query/key';
import { inParallel } from '../parallel';
import { temporaryIdsOf } from '../temporary-ids';
import { execute } from './execute';
import type { Committed, Outcome } from './outcome';
import { temporaryIdsIn, withRealIds, withRefusedIdsResolved } from './references';
import type { Sender } from './request';
import { statementsOf, type Statement } from './statements';
import { commitIfUnchanged } from './version';
import type { Write } from './write';

/** How many requests of one write are in flight at once. */
const CONCURRENCY = 6;

/** Sends a write. A request's failure is part of the outcome. It throws only if the input can't be sent. */
export async function send(sender: Sender, prepared: Write): Promise<Outcome> {
  const { applier, target } = sender;
  const { engine } = applier;
  await temporaryIdsOf(engine).ended(temporaryIdsIn(engine, prepared));
  const write = withRealIds(engine, prepared);
  const statements = statementsOf(write);
  const cachedBefore = new Map<string, Row | undefined>();
  for (const row of write.verb === 'insert' ? [] : write.rows) {
    if (hasKey(row, write.keys))
      cachedBefore.set(rowId(row, write.keys), applier.findCachedRow(write.table, pick(row, write.keys)));
  }
  const since = applier.engine.clock.tick();
  const concurrent = applier.watchChanges();
  sender.onLeave?.();

  const committed = new Map<Statement, Committed>();
  const errors: unknown[] = [];
  const commitOne = (statement: Statement) => commit(sender, write, statement, cachedBefore);
  await inParallel(statements, CONCURRENCY, async (statement) => {
    if (errors.length) return;
    try {
      const sent = write.options.version
        ? commitIfUnchanged(sender, write, statement, commitOne)
        : commitOne(statement);
      committed.set(statement, await sent);
    } catch (error) {
      errors.push(error);
    }
  });

  const inOrder = statements.flatMap((statement) => committed.get(statement) ?? []);
  return { write, headers: headersKey(target), committed: inOrder, errors, since, cachedBefore, concurrent };
}

async function commit(
  sender: Sender,
  write: Write,
  statement: Statement,
  cachedBefore: Outcome['cachedBefore'],
): Promise<Committed> {
  try {
    return { statement, answer: await execute(sender, write, statement, cachedBefore) };
  } catch (error) {
    const resolved = withRefusedIdsResolved(sender.applier.engine, write, statement, error);
    if (!resolved) throw error;
    return commit(sender, write, resolved, cachedBefore);
  }
}
