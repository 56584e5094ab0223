// Which rows tie can't be told from a result that doesn't select its sort columns. One more read shows it.

import { listsIn } from '../../engine/applying/patch-value';
import type { QueryInfo } from '../../engine/indexing/query-info';
import { privateAlias } from '../../engine/selecting/widen';
import type { List } from '../../maintain/list';
import type { PlanNode } from '../../maintain/plan-node';
import { outputOf } from '../../maintain/projection';
import { jsonKey } from '../../query/key';
import { addParams, dropParams, readParams } from '../../query/params';
import type { Request } from '../../query/request';
import { send } from '../../query/send';
import { siblingRead } from '../../query/sibling-read';
import { same } from '../../values';

const hidesSortColumns = (root: PlanNode): boolean =>
  root.selection.order.every(({ embed }) => !embed) &&
  root.selection.order.some(({ field }) => outputOf(root, field.id) === undefined);

/** The sort key at each position of a list. Any right result has the same one there, whichever tied row it holds. */
async function readSortKeys(root: PlanNode, query: Request, { offset, rows }: List): Promise<string[]> {
  const fields = root.selection.order.map(({ field }, i) => ({ alias: privateAlias(i), field }));
  // The query's own select stays, since its filters may name its embeds.
  const [, select = '*'] = readParams(query.search).find(([name]) => name === 'select') ?? [];
  const search = addParams(dropParams(query.search, 'select', 'limit', 'offset'), [
    ['select', [select, ...fields.map(({ alias, field }) => `${alias}:${field.source}`)].join()],
    ['offset', `${offset}`],
    ['limit', `${rows.length}`],
  ]);
  const { data } = await send<Record<string, unknown>[]>(
    { ...siblingRead(query, root.table, []), search },
    undefined,
    true,
  );
  return data.map((row) => jsonKey(fields.map(({ alias }) => row[alias])));
}

/** The sort keys of each list in a fresh value. They are read only if the query hides them, and the rows have moved. */
export async function hiddenSortKeys(
  info: QueryInfo,
  query: Request | undefined,
  cached: unknown,
  fresh: unknown,
): Promise<string[][] | undefined> {
  const { plan } = info;
  if (!plan || plan.call || !query || !hidesSortColumns(plan.root)) return undefined;
  const rowsOf = (value: unknown) => listsIn(info, value)?.map(({ rows }) => rows);
  if (same(rowsOf(cached), rowsOf(fresh))) return undefined;
  const lists = listsIn(info, fresh) ?? [];
  return Promise.all(lists.map((list) => readSortKeys(plan.root, query, list))).catch(() => undefined);
}
