import { hasKey, pick, rowId, type Row } from '../../maintain/row';
import { headersKey } from '../../query/key';
import { inParallel } from '../parallel';
import { temporaryIdsOf } from '../temporary-ids';
import { execute } from './execute';
import type { Answer, Outcome } from './outcome';
import { temporaryIdsIn, withRealIds } from './references';
import type { Sender } from './request';
import { statementsOf, type Statement } from './statements';
import type { Write } from './write';

/** How many requests of one write are in flight at once. */
const CONCURRENCY = 6;

const FOREIGN_KEY_VIOLATION = '23503';

/** Sends a write. A request's failure is part of the outcome. It throws only if the input can't be sent. */
export async function send(sender: Sender, prepared: Write): Promise<Outcome> {
  const { engine } = sender.applier;
  const { named, isUnsure } = temporaryIdsIn(engine, prepared);
  await temporaryIdsOf(engine).ended(named);
  const outcome = await sendStatements(sender, withRealIds(engine, prepared));

  // With no schema file, a temporary id in a column such as `assignee` was sent as the user's own number.
  // Postgres has now shown that the column is a foreign key.
  const { committed, errors } = outcome;
  const isRefusedKey = (error: unknown) => (error as { code?: string }).code === FOREIGN_KEY_VIOLATION;
  if (!isUnsure || committed.length || !errors.length || !errors.every(isRefusedKey)) return outcome;
  outcome.concurrent.stop();
  return sendStatements(sender, withRealIds(engine, prepared, true));
}

async function sendStatements(sender: Sender, write: Write): Promise<Outcome> {
  const { applier, target } = sender;
  const statements = statementsOf(write);
  const cachedBefore = new Map<string, Row | undefined>();
  for (const row of write.verb === 'insert' ? [] : write.rows) {
    if (hasKey(row, write.keys))
      cachedBefore.set(rowId(row, write.keys), applier.findCachedRow(write.table, pick(row, write.keys)));
  }
  const since = applier.engine.clock.tick();
  const concurrent = applier.watchChanges();
  sender.onLeave?.();

  const answers = new Map<Statement, Answer>();
  const errors: unknown[] = [];
  await inParallel(statements, CONCURRENCY, async (statement) => {
    if (errors.length) return;
    try {
      answers.set(statement, await execute(sender, write, statement, cachedBefore));
    } catch (error) {
      errors.push(error);
    }
  });

  const committed = statements.flatMap((statement) => {
    const answer = answers.get(statement);
    return answer ? { statement, answer } : [];
  });
  return { write, headers: headersKey(target), committed, errors, since, cachedBefore, concurrent };
}
