// What a mounted query shows, and what PostgREST says it should.

import { isPending } from 'supafresh';
import { MAX_ROWS } from './model';
import { build } from './queries';

/** Every row of a query, read in pieces that fit under the row cap. */
async function allRows(db, query) {
  const rows = [];
  for (;;) {
    const { data, count, error } = await build(db, query).range(rows.length, rows.length + MAX_ROWS - 1);
    if (error) return { error };
    rows.push(...data);
    if (data.length < MAX_ROWS || rows.length === count) return { rows, count };
  }
}

const anyPending = (value) =>
  isPending(value) || (!!value && typeof value === 'object' && Object.values(value).some(anyPending));

/** `[shown, expected]`, which must be equal. */
export async function compare(db, query, result) {
  const { hook, pageSize } = query;
  const failed = (error) => [{ error: result.error?.code }, { error: error.code ?? '' }];
  const shown = {
    data: result.data,
    count: result.count,
    error: result.error?.message,
    pending: anyPending(result.data),
  };
  const fine = { error: undefined, pending: false };

  if (hook === 'useQuery') {
    const { data, count, error, status } = await build(db, query);
    if (status === 416)
      return [shown, { ...fine, data: [], count: Number(/only (\d+)/.exec(error.details)[1]) }];
    return error ? failed(error) : [shown, { ...fine, data, count }];
  }

  const { rows, count, error } = await allRows(db, query);
  if (error) return failed(error);
  const page = (index) => rows.slice(index * pageSize, (index + 1) * pageSize);
  if (hook === 'useInfiniteOffsetPaginationQuery') {
    const { pageIndex, pages, nextPage } = result;
    return [
      { ...shown, pages, more: !!nextPage },
      {
        ...fine,
        data: page(pageIndex),
        count,
        pages: pages.map((loaded, index) => (loaded.length ? page(index) : [])),
        more: rows.length > (pageIndex + 1) * pageSize,
      },
    ];
  }
  const pages = Array.from({ length: result.data?.length ?? 1 }, (_, index) => page(index));
  const isFlat = hook !== 'useOffsetInfiniteQuery';
  const length = (isFlat ? result.size : pages.length) * pageSize;
  return [
    { ...shown, more: isFlat ? !!result.loadMore : result.hasMore },
    { ...fine, data: isFlat ? rows.slice(0, length) : pages, count, more: rows.length > length },
  ];
}
