// Loading one more page leaves the earlier ones alone. If it went through their rows each time, a long scroll would take
// quadratic time.

import type { Row } from '../maintain/row';
import type { Page } from './pages';

/** Of proven pages, those that reading more can't change: all but the last, if they lack no row from the first on. */
export function settledAmong(pages: readonly Page[]): readonly Page[] {
  const last = pages.at(-1);
  return last?.next && last.index === pages.length - 1 ? pages.slice(0, -1) : [];
}

interface SeenRows {
  /** The pages that `ids` covers. */
  readonly pages: Page[];
  readonly ids: Set<unknown>;
}

/** By the rows of the first page, so that a record lasts no longer than its list. */
const seenRows = /* @__PURE__ */ new WeakMap<readonly Row[], SeenRows>();

/** The ids of the rows on some pages. It goes on from the last call, if those pages have not changed since. */
export function idsOn(pages: readonly Page[], identify: (row: Row) => unknown): ReadonlySet<unknown> {
  const firstRows = pages[0]?.data;
  if (!firstRows) return new Set();
  let seen = seenRows.get(firstRows);
  // Two hooks on one query may identify its rows by different columns.
  const hasSameIds = firstRows.every((row) => seen?.ids.has(identify(row)));
  const isUnchanged = (page: Page, index: number) =>
    page === pages[index] || page.data === pages[index]?.data;
  if (!seen || !hasSameIds || !seen.pages.every(isUnchanged)) {
    seen = { pages: [], ids: new Set() };
    seenRows.set(firstRows, seen);
  }
  for (const page of pages.slice(seen.pages.length)) {
    seen.pages.push(page);
    for (const row of page.data) seen.ids.add(identify(row));
  }
  return seen.ids;
}
