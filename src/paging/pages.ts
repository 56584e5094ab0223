// A paged query is one cached value. Each run of consecutive pages is one window, one row longer than it shows,
// so `decide` moves rows across page borders with no knowledge of pages.

import type { Shape } from '../engine/reading/shape';
import { present } from '../errors/invariant';
import type { List } from '../maintain/list';
import type { Row } from '../maintain/row';

/** One loaded page. */
export interface Page<Item = Row> {
  /** Counted from 0. */
  index: number;
  data: Item[];
  hasMore: boolean;
  /** The server's count, if the query asks for one. */
  count: number | null;
  /** The first row of the page after this, on the last page of a run. */
  next?: Item;
  /** No row follows `next`. */
  end?: boolean;
}

/** What the host's cache holds for a paged query. It is also the shape of TanStack Query's infinite data. */
export interface Pages<Item = Row> {
  pages: Page<Item>[];
  pageParams: number[];
}

/** What a paging hook takes as initial data: what the server helpers return. */
export type InitialPages<Item> =
  Pages<Item> | readonly (Item[] | (Pick<Page<Item>, 'data' | 'hasMore'> & Partial<Page<Item>>))[];

/** A run of consecutive pages. */
export interface Run extends List {
  readonly first: number;
  readonly size: number;
}

/** The pages of a cached value, or of initial data. */
export function pagesOf(value: unknown, pageSize: number): Page[] {
  if (!Array.isArray(value)) return (value as Pages | undefined)?.pages ?? [];
  return value.map((page: Row[] | Page, index) =>
    Array.isArray(page)
      ? { index, data: page, hasMore: page.length >= pageSize, count: null }
      : { ...page, index: page.index ?? index, count: page.count ?? null },
  );
}

/** Sorted page numbers as `[first, size]` runs. */
export function spansOf(indexes: readonly number[]): [first: number, size: number][] {
  const spans: { first: number; size: number }[] = [];
  for (const index of indexes) {
    const last = spans.at(-1);
    if (last && last.first + last.size === index) last.size++;
    else spans.push({ first: index, size: 1 });
  }
  return spans.map(({ first, size }) => [first, size]);
}

/** The rows on some pages. `concat` is many times faster than `flatMap`. */
export const rowsOn = (pages: readonly Page[]): Row[] =>
  ([] as Row[]).concat(...pages.map((page) => page.data));

export function runsOf(pages: readonly Page[], pageSize: number): Run[] {
  let start = 0;
  return spansOf(pages.map((page) => page.index)).map(([first, size]) => {
    const runPages = pages.slice(start, start + size);
    start += size;
    const { next, end, hasMore, count } = present(runPages.at(-1), "a run's last page");
    const rows = rowsOn(runPages);
    if (next) rows.push(next);
    return {
      first,
      size,
      rows,
      count,
      offset: first * pageSize,
      limit: size * pageSize + 1,
      complete: !hasMore || !!end,
    };
  });
}

const COMPARED_FIELDS = ['data', 'hasMore', 'count', 'next', 'end'] as const;

/** The page at a position within a run. What is unchanged from `old` stays identical, so React can skip it. */
function pageOf(run: Run, position: number, pageSize: number, old: Page | undefined): Page {
  const { first, size, rows, count, complete } = run;
  const until = (position + 1) * pageSize;
  let data = rows.slice(position * pageSize, until);
  if (old?.data.length === data.length && data.every((row, index) => row === old.data[index]))
    data = old.data;

  const page: Page = { index: first + position, data, hasMore: rows.length > until || !complete, count };
  const next = position === size - 1 ? rows[until] : undefined;
  if (next) {
    page.next = next;
    page.end = complete;
  }
  return old && COMPARED_FIELDS.every((name) => old[name] === page[name]) ? old : page;
}

export const withParams = (pages: Page[]): Pages => ({ pages, pageParams: pages.map((page) => page.index) });

/** Cuts runs into pages, and reuses those of `old` that are unchanged. */
export function toPages(runs: readonly Run[], pageSize: number, old: readonly Page[]): Pages {
  const oldByIndex = new Map(old.map((page) => [page.index, page]));
  const pages = runs.flatMap((run) =>
    Array.from({ length: run.size }, (_, position) =>
      pageOf(run, position, pageSize, oldByIndex.get(run.first + position)),
    ),
  );
  return withParams(pages);
}

export const pagedShape = (pageSize: number, exact: boolean): Shape => ({
  split(value) {
    const runs = runsOf(pagesOf(value, pageSize), pageSize);
    if (!runs.length || (exact && runs.some((run) => run.count === null))) return undefined;
    return exact ? runs : runs.map((run) => ({ ...run, count: null }));
  },
  join(value, lists) {
    const old = pagesOf(value, pageSize);
    // A planned or estimated count is left alone.
    const runs = (lists as Run[]).map((run) => ({
      ...run,
      count: run.count ?? present(old[0], 'a cached page').count,
    }));
    return toPages(runs, pageSize, old);
  },
});
