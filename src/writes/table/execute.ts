// A statement asks for what the cache needs too. If only that is refused, nothing was committed, and it is sent
// again with less:
//
//     widened    the caller's select, the keys, and what cached queries need
//     narrow     the caller's select and the keys
//     as given   only for an insert or upsert, which needs no right to read unless it returns something

import { needId, type Need } from '../../engine/selecting/needs';
import { isTransient, SupafreshError } from '../../errors/error';
import type { Row } from '../../maintain/row';
import { notPostgrestError } from '../../query/send';
import { provesNoCommit } from '../calls/outcome';
import { extrasFor, keysShownAsText } from './extras';
import type { Answer, ReturnedRow } from './outcome';
import { INSUFFICIENT_PRIVILEGE, refusalsOf, suspectsOf } from './refusals';
import { formatAsGiven, formatOf, type ReplyFormat } from './reply-format';
import { sendStatement, type Sender } from './request';
import type { Statement } from './statements';
import { findsByKey, type Write } from './write';

const isRefusal = (error: unknown): error is SupafreshError =>
  error instanceof SupafreshError && provesNoCommit(error);

const isRowSecurity = ({ code, message }: SupafreshError): boolean =>
  code === INSUFFICIENT_PRIVILEGE && message.includes('row-level security');

export async function execute(
  sender: Sender,
  write: Write,
  statement: Statement,
  cachedBefore: ReadonlyMap<string, Row | undefined>,
): Promise<Answer> {
  const { applier } = sender;
  const refusals = refusalsOf(applier.engine, write.table);
  async function attempt(format: ReplyFormat): Promise<Answer> {
    const answer = format.read(await sendStatement(sender, write, statement, format));
    // A gateway's `{ "ok": true }` would pass for one row.
    const lacksKeys = ({ known }: ReturnedRow) => write.keys.some((name) => known[name] === undefined);
    if (answer.hasEveryRow && answer.returned.some(lacksKeys)) throw notPostgrestError(200);
    return answer;
  }

  async function widenedOrNarrow(): Promise<Answer> {
    const extras = extrasFor(applier, write, statement, cachedBefore).filter((extra) => !refusals.has(extra));
    // Whoever may read a key may read it as text, so these are never the cause of a refusal.
    const textKeys = keysShownAsText(applier, write);
    const isExtra = (need: Need) => !textKeys.some(({ id }) => id === needId(need));
    const widened = formatOf(applier, write, statement, [...textKeys, ...extras], !refusals.has(null));
    try {
      return await attempt(widened);
    } catch (error) {
      const suspects =
        isRefusal(error) && !isRowSecurity(error) ? suspectsOf(error, widened).filter(isExtra) : [];
      if (!suspects.length) throw error;
      const answer = await attempt(formatOf(applier, write, statement, textKeys));
      if (!isTransient(error)) refusals.add(suspects);
      return answer;
    }
  }

  if (findsByKey(write)) return widenedOrNarrow();
  // An earlier insert could not read its rows back, so this one doesn't ask to. A write with temporary ids needs
  // the real ones and asks all the same, since a policy may hide only some rows.
  if (refusals.isUnreadable && !write.select && !write.temporaryKeys.length)
    return attempt(formatAsGiven(write));
  try {
    return await widenedOrNarrow();
  } catch (error) {
    if (!isRefusal(error) || error.code !== INSUFFICIENT_PRIVILEGE) throw error;
    // A policy that refuses the keys refuses the caller's select too.
    if (write.select && isRowSecurity(error)) throw error;
    const answer = await attempt(formatAsGiven(write));
    refusals.isUnreadable = true;
    return answer;
  }
}
