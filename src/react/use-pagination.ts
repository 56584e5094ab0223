import { useEffect, useMemo, useState } from 'react';
import { idOf } from '../engine/engine';
import { inputError } from '../errors/error';
import { offsetSource, type OffsetOptions } from '../paging/offset';
import type { PagedQuery } from '../paging/source';
import type { Builder, ItemOf } from '../query/request';
import type { HostTypes, ReadBinding } from './binding';
import { useLatest } from './use-latest';
import { usePages, type PagingOptions, type PagingResult } from './use-pages';

/** What the pagination hook adds to the host's result. */
export interface PaginationResult<Item> {
  /** The rows of page `pageIndex`. Empty while it loads. */
  currentPage: Item[];
  /** The loaded pages by index. A page that was jumped over is empty. */
  pages: Item[][];
  /** Counted from 0. It goes back to 0 when the query changes. */
  pageIndex: number;
  /** Goes to a page, and loads only that one. */
  setPage(index: number): void;
  nextPage: (() => void) | undefined;
  previousPage: (() => void) | undefined;
}

const NO_ROWS: never[] = [];

export const createUseInfiniteOffsetPaginationQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useInfiniteOffsetPaginationQuery<Query extends Builder>(
    query: PagedQuery<Query>,
    options?: PagingOptions<Host, Query> & OffsetOptions,
  ): PagingResult<Host, Query, ItemOf<Query>[]> & PaginationResult<ItemOf<Query>> {
    const {
      source,
      pages: loaded,
      want,
      finish,
    } = usePages(binding, options, (engine) => offsetSource(query, engine.namespace, options));
    const id = source ? idOf(source.key) : undefined;
    const [position, setPosition] = useState({ id, index: 0 });
    if (position.id !== id) setPosition({ id, index: 0 });
    const pageIndex = position.id === id ? position.index : 0;
    const current = loaded?.find((page) => page.index === pageIndex);

    // The page is gone again after a change of user, or was never there if the first load was still running.
    const isMissing = !!loaded && !current;
    useEffect(() => {
      if (isMissing) want([pageIndex]);
    }, [isMissing, pageIndex, want]);

    const setPage = useLatest((index: number) => {
      if (!Number.isInteger(index) || index < 0)
        throw inputError(`A page index is a whole number from 0, not ${index}.`);
      setPosition({ id, index });
      want([index]);
    });
    const nextPage = useLatest(() => setPage(pageIndex + 1));
    const previousPage = useLatest(() => setPage(Math.max(0, pageIndex - 1)));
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
