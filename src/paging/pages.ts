// A paged query is one cached value. Each run of consecutive pages is one window, one row longer than it shows,
// so `decide` moves rows across page borders with no knowledge of pages.

import type { Shape } from '../engine/reading/shape';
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
  const spans: [number, number][] = [];
  for (const index of indexes) {
    const last = spans.at(-1);
    if (last && last[0] + last[1] === index) last[1]++;
    else spans.push([index, 1]);
  }
  return spans;
}

export function runsOf(pages: readonly Page[], pageSize: number): Run[] {
  let at = 0;
  return spansOf(pages.map((page) => page.index)).map(([first, size]) => {
    const own = pages.slice(at, (at += size));
    const { next, end, hasMore, count } = own.at(-1)!;
    const rows = own.flatMap((page) => page.data);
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

/** Cuts runs into pages. A page that equals one of `old` is that page. */
export function toPages(runs: readonly Run[], pageSize: number, old: readonly Page[]): Pages {
  const before = new Map(old.map((page) => [page.index, page]));
  const pages = runs.flatMap(({ first, size, rows, count, complete }) =>
    Array.from({ length: size }, (_, i): Page => {
      const index = first + i;
      const until = (i + 1) * pageSize;
      const was = before.get(index);
      let data = rows.slice(i * pageSize, until);
      if (was?.data.length === data.length && data.every((row, j) => row === was.data[j])) data = was.data;
      const next = i === size - 1 ? rows[until] : undefined;
      const page: Page = {
        index,
        data,
        hasMore: rows.length > until || !complete,
        count,
        ...(next && { next, end: complete }),
      };
      const isSame =
        was &&
        (['data', 'hasMore', 'count', 'next', 'end'] as const).every((name) => was[name] === page[name]);
      return isSame ? was : page;
    }),
  );
  return { pages, pageParams: pages.map((page) => page.index) };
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
    const runs = (lists as Run[]).map((run) => ({ ...run, count: run.count ?? old[0]!.count }));
    return toPages(runs, pageSize, old);
  },
});
