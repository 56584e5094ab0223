// Questions about the database that PostgREST answers with no row read: it either accepts a select, or refuses it.

import { isEmbed, type PlanNode } from '../../maintain/plan-node';
import { quoteName, type Param } from '../../query/params';
import type { Request } from '../../query/request';
import { send } from '../../query/send';
import { siblingRead } from '../../query/sibling-read';
import { bareName } from '../../schema/lookup';

/** Queries wait on the answer to be proven, so a probe can't be left to hang. */
const TIMEOUT_MS = 5000;

export interface Question {
  readonly table: string;
  readonly select: string;
  readonly order?: string;
  /** The reply that means yes. */
  readonly yes: 'accepted' | 'refused';
}

/** A table has the system column `tableoid`, and so does a materialized view. A view doesn't. */
export const isView = (table: string): Question => ({ table, select: 'tableoid', yes: 'refused' });

/** A column's name can stand for an embed only if a foreign key holds that column, or refers to it. */
export const isInForeignKey = (table: string, column: string): Question => ({
  table,
  select: `${quoteName(column)}()`,
  yes: 'accepted',
});

/** A table can embed itself only if it has a foreign key to itself. */
export const refersToItself = (table: string): Question => ({
  table,
  select: `${quoteName(bareName(table))}()`,
  yes: 'accepted',
});

/**
 * Whether each row of `table` embeds at most one of `other`, which is when PostgREST can order by that embed.
 * `column` is any column of `other`.
 */
export function embedsAsOne(table: string, other: string, column: string): Question {
  const embed = quoteName(bareName(other));
  return {
    table,
    select: `${embed}(${quoteName(column)})`,
    order: `${embed}(${quoteName(column)})`,
    yes: 'accepted',
  };
}

/** PostgREST takes a table's name as an embed's hint only if the embed can go through it. */
export function isJunctionOf(embed: PlanNode, junction: string): Question {
  let select = '';
  let node = embed;
  for (; isEmbed(node); node = node.parent) {
    const hint = node === embed ? bareName(junction) : node.embed.hint;
    select = `${quoteName(node.embed.name)}${hint ? `!${quoteName(hint)}` : ''}(${select})`;
  }
  return { table: node.table, select, yes: 'accepted' };
}

type Reply = Question['yes'] | 'no such table' | 'failed';

async function replyTo(question: Question, query: Request, method: string): Promise<Reply> {
  const { table, select, order } = question;
  const params: Param[] = [
    ['select', select],
    ['limit', '0'],
  ];
  if (order) params.push(['order', order]);
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    await send(siblingRead(query, table, params, method), controller.signal, true);
    return 'accepted';
  } catch (error) {
    const { status, code } = error as { status?: number; code?: string };
    if (status === 400) return 'refused';
    if (status === 404) return 'no such table';
    // 300 means that several relationships fit. Rights are checked only after a select has been understood.
    if (status === 300 || status === 403 || code === '42501') return 'accepted';
    // A 401 is a missing right or a bad token, and only a reply with a body tells which.
    return status === 401 && method === 'HEAD' ? replyTo(question, query, 'GET') : 'failed';
  } finally {
    clearTimeout(timer);
  }
}

/** Asks with the client and headers of `query`. There is no answer if the request fails. */
export async function probe(question: Question, query: Request): Promise<boolean | undefined> {
  const reply = await replyTo(question, query, 'HEAD');
  return reply === 'failed' ? undefined : reply === question.yes;
}
