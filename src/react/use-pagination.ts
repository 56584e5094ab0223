import { useEffect, useMemo, useState } from 'react';
import { idOf } from '../engine/engine';
import { inputError } from '../errors/error';
import { offsetSource, type OffsetOptions } from '../paging/offset';
import type { Page } from '../paging/pages';
import type { PagedItem, PagedQuery } from '../paging/source';
import type { Builder } from '../query/request';
import type { HostTypes, ReadBinding } from './binding';
import { useLatest } from './use-latest';
import { usePages, type PagingOptions, type PagingResult } from './use-pages';

/** What the pagination hook adds to the host's result. */
export interface PaginationResult<Item> {
  /** The rows of page `pageIndex`. Empty while it loads. */
  currentPage: Item[];
  /** The loaded pages by index. A page that was jumped over is empty. */
  pages: Item[][];
  /** Counted from 0. It goes back to 0 when the query changes, and to the last page when its own loses all rows. */
  pageIndex: number;
  /** Goes to a page, and loads only that one. */
  setPage(index: number): void;
  nextPage: (() => void) | undefined;
  previousPage: (() => void) | undefined;
}

interface Position {
  /** The query that the index belongs to. */
  readonly id: string | undefined;
  readonly index: number;
  /** `setPage` chose the page, and it has had no rows since. The app asked for it, so it stays even if it is empty. */
  readonly isPinned: boolean;
}

const NO_ROWS: never[] = [];

const isPastTheEnd = (page: Page) => page.index > 0 && page.data.length === 0 && !page.hasMore;

/** The last page before an empty one that may have rows. */
function lastPageBefore(empty: Page, loaded: readonly Page[], pageCount: number): number {
  const end = loaded.find((page) => !page.hasMore) ?? empty;
  const last = end.data.length > 0 ? end.index : end.index - 1;
  return Math.max(0, Math.min(last, pageCount - 1));
}

export const createUseInfiniteOffsetPaginationQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useInfiniteOffsetPaginationQuery<Query extends Builder>(
    query: PagedQuery<Query>,
    options?: PagingOptions<Host, Query> & OffsetOptions,
  ): PagingResult<Host, Query, PagedItem<Query>[]> & PaginationResult<PagedItem<Query>> {
    const {
      source,
      pages: loaded,
      want,
      finish,
    } = usePages(binding, options, (engine) => offsetSource(query, engine.namespace, options));
    const id = source ? idOf(source.key) : undefined;
    const [position, setPosition] = useState<Position>({ id, index: 0, isPinned: false });
    if (position.id !== id) setPosition({ id, index: 0, isPinned: false });
    const pageIndex = position.id === id ? position.index : 0;
    const current = loaded?.find((page) => page.index === pageIndex);

    // State that is set while rendering takes effect before the paint, so the empty page is never shown.
    if (source && loaded && current && position.id === id) {
      if (position.isPinned && current.data.length > 0) setPosition({ ...position, isPinned: false });
      if (!position.isPinned && isPastTheEnd(current)) {
        const { count } = current;
        const pageCount = source.exact && count !== null ? Math.ceil(count / source.pageSize) : Infinity;
        setPosition({ ...position, index: lastPageBefore(current, loaded, pageCount) });
      }
    }

    // The page is gone again after a change of user, or was never there if the first load was still running.
    const isMissing = !!loaded && !current;
    useEffect(() => {
      if (isMissing) want([pageIndex]);
    }, [isMissing, pageIndex, want]);

    function goTo(index: number, isPinned: boolean): void {
      setPosition({ id, index, isPinned });
      want([index]);
    }
    const setPage = useLatest((index: number) => {
      if (!Number.isInteger(index) || index < 0)
        throw inputError(`A page index is a whole number from 0, not ${index}.`);
      goTo(index, true);
    });
    const nextPage = useLatest(() => goTo(pageIndex + 1, false));
    const previousPage = useLatest(() => goTo(Math.max(0, pageIndex - 1), position.isPinned));
    const pages = useMemo(() => {
      const byIndex = new Map(loaded?.map((page) => [page.index, page.data]));
      return Array.from(
        { length: (loaded?.at(-1)?.index ?? -1) + 1 },
        (_, index) => byIndex.get(index) ?? NO_ROWS,
      );
    }, [loaded]);

    return finish({
      data: current?.data,
      currentPage: current?.data ?? NO_ROWS,
      pages,
      pageIndex,
      setPage,
      nextPage: current?.hasMore ? nextPage : undefined,
      previousPage: pageIndex > 0 ? previousPage : undefined,
    });
  };
