import type { Row } from '../maintain/change';
import { planOf, type Plan } from '../maintain/plan';
import { rowsIn } from '../maintain/rows';
import { decodeParts } from '../query/decode';
import { KEY_PREFIX, variantOf } from '../query/key';
import { parseQuery } from '../query/parse-query';
import type { Reply } from '../query/request';
import type { Entry, Settings } from './engine';
import type { Shape } from './source';

/** Supabase's default row cap. */
export const MAX_ROWS = 1000;

/** What an entry's key and the settings say about maintaining it. */
export interface Profile {
  /** Absent for what is not a PostgREST query. */
  readonly plan?: Plan;
  readonly shape?: Shape;
  readonly tables: ReadonlySet<string>;
  readonly headers?: string;
  /** A row that it does not hold can alter it by leaving: through its count, or the start of its window. */
  readonly farSighted?: boolean;
}

function replyShape({ root }: Plan, maxRows: number, isHead: boolean, exact: boolean, row?: string): Shape {
  const { limit: asked = Infinity, offset = 0 } = root.selection;
  const limit = Math.min(asked, maxRows);
  return {
    split(value) {
      const { data, count: shown, error } = value as Reply;
      if (error || (exact && typeof shown !== 'number') || !(isHead || row || Array.isArray(data)))
        return undefined;
      const count = exact ? shown : null;
      if (isHead) return [{ rows: [], count, offset: 0, limit: 0, complete: count === 0 }];
      const rows = rowsIn(data);
      const complete = count === null ? rows.length < limit : offset + rows.length >= count;
      // The count shows a row cap lower than the one we were told of.
      return [
        { rows, count, offset, limit: complete ? limit : Math.min(limit, rows.length || limit), complete },
      ];
    },
    join(value, [list]) {
      const { rows, count } = list!;
      const reply = value as Reply;
      if (row && (isHead || rows.length > 1 || (row === 'single' && !rows.length))) return undefined;
      const data: Row | readonly Row[] | null = isHead ? null : row ? (rows[0] ?? null) : rows;
      return data === reply.data && (!exact || count === reply.count)
        ? reply
        : { ...reply, data, count: count ?? reply.count };
    },
  };
}

export function profileOf(
  { key, dependsOn = [], shape }: Entry,
  { schema, maxRows = MAX_ROWS }: Settings,
): Profile {
  if (key[0] !== KEY_PREFIX) return { tables: new Set(dependsOn) };
  const parts = decodeParts(key);
  const query = parseQuery(parts.queryKey);
  const unreadable =
    (parts.isInfinite && !shape) ||
    ['accept', 'stripNulls', 'prefer', 'range'].some((name) => variantOf(key, name));
  const own = planOf({ ...query, opaque: query.opaque || unreadable }, parts.schema, parts.table, schema);
  const tables = new Set([...own.tables, ...dependsOn]);
  // With `dependsOn` and no schema file it may be a view, and a write through a view may take the row out of it.
  const view = dependsOn.length && !own.root.info ? [own.root.table] : [];
  const plan = { ...own, tables, opaque: new Set([...own.opaque, ...dependsOn, ...view]) };
  const exact = parts.count === 'exact';
  return {
    plan,
    tables,
    shape: shape ?? replyShape(plan, maxRows, parts.isHead, exact, variantOf(key, 'row')),
    headers: variantOf(key, 'headers'),
    farSighted: exact || !!parts.offset || plan.root.grouped || variantOf(key, 'paging') === 'offset',
  };
}
