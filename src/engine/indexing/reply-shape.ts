import { present } from '../../errors/invariant';
import { countOnly, type List } from '../../maintain/list';
import type { PlanNode } from '../../maintain/plan-node';
import { rowsIn } from '../../maintain/projection';
import type { Row } from '../../maintain/row';
import type { Reply } from '../../query/request';
import type { Shape } from '../reading/shape';

/** What a key says of the reply that is cached under it. */
export interface ReplyKind {
  readonly isHead: boolean;
  readonly hasExactCount: boolean;
  /** `single` or `maybeSingle`, whose `data` is a row and not a list. */
  readonly oneRow: string | undefined;
}

/** The shape of a plain query's reply. */
export function replyShape({ selection }: PlanNode, maxRows: number, kind: ReplyKind): Shape {
  const { isHead, hasExactCount, oneRow } = kind;
  const { limit: asked = Infinity, offset = 0 } = selection;
  const limit = Math.min(asked, maxRows);

  function listOf(reply: Reply): List | undefined {
    if (reply.error || (hasExactCount && typeof reply.count !== 'number')) return undefined;
    // A planned or estimated count proves nothing, and is left alone.
    const count = hasExactCount ? reply.count : null;
    if (isHead) return countOnly(count);
    if (!oneRow && !Array.isArray(reply.data)) return undefined;

    const rows = rowsIn(reply.data);
    const complete = count === null ? rows.length < limit : offset + rows.length >= count;
    // If the count shows that a short list goes on, the server's row cap is lower than the one we were told of.
    const isCapped = !complete && rows.length > 0 && rows.length < limit;
    return { rows, count, offset, limit: isCapped ? rows.length : limit, complete };
  }

  function dataOf(rows: readonly Row[]): Row | readonly Row[] | null {
    if (isHead) return null;
    return oneRow ? (rows[0] ?? null) : rows;
  }

  return {
    split(value) {
      const list = listOf(value as Reply);
      return list && [list];
    },
    join(value, [list]) {
      const { rows, count } = present(list, "a reply's list");
      const reply = value as Reply;
      const mayBeError = isHead || rows.length > 1 || (oneRow === 'single' && !rows.length);
      if (oneRow && mayBeError) return undefined;
      const data = dataOf(rows);
      if (data === reply.data && (!hasExactCount || count === reply.count)) return reply;
      return { ...reply, data, count: count ?? reply.count };
    },
  };
}
