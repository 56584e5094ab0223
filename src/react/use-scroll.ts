import { useMemo, useState } from 'react';

import { refetched } from '../engine/reading/refetched';
import { SupafreshError } from '../errors/error';
import { cursorSource, type CursorOptions } from '../paging/cursor';
import { offsetSource, type OffsetOptions } from '../paging/offset';
import { rowsOn, type Page } from '../paging/pages';
import type { PagedItem, PagedQuery, PagedSource } from '../paging/source';
import type { Builder } from '../query/request';
import type { HostTypes, ReadBinding } from './binding';
import { useLatest } from './use-latest';
import { leadingPages, usePages, type Paged, type PagingOptions, type PagingResult } from './use-pages';
import { overlay } from './use-source';

/** What the infinite scroll hooks add to the host's result. */
export interface ScrollResult {
  /**
   * Loads the next page, and resolves to whether it came. `undefined` at the end of the list. Calls made while a
   * page loads ask for that same page.
   */
  loadMore: (() => Promise<boolean>) | undefined;
  /** The number of loaded pages. */
  size: number;
  /** Loads pages until there are that many. */
  setSize(size: number | ((size: number) => number)): Promise<void>;
}

const upTo = (size: number) => Array.from({ length: size }, (_, index) => index);

function useSize(
  { pages, want }: Paged<PagedSource>,
  size: number,
  onSize?: (size: number) => void,
): ScrollResult['setSize'] {
  return useLatest(async (given) => {
    const asked = Math.floor(typeof given === 'function' ? given(size) : given);
    const next = Number.isNaN(asked) ? 1 : Math.max(1, asked);
    onSize?.(next);
    const loaded = leadingPages(pages ?? []);
    const entry = loaded.at(-1)?.hasMore === false ? undefined : want(upTo(next));
    if (entry) await refetched([entry]);
  });
}

function useScroll<Result>(paged: Paged<PagedSource>, continues: (page: Page) => boolean | Error): Result {
  const { pages, want, finish } = paged;
  const loaded = useMemo(() => (pages ? leadingPages(pages) : undefined), [pages]);
  const data = useMemo(() => (loaded ? rowsOn(loaded) : undefined), [loaded]);
  const size = loaded?.length ?? 0;
  const loadMore = useLatest(async () => {
    const entry = want([size]);
    if (entry) await refetched([entry]);
    return !!entry && entry.trust === 'proven';
  });
  const setSize = useSize(paged, size);
  const last = loaded?.at(-1);
  // An error stands for "there are more rows, but loading them would skip some".
  const more = last ? continues(last) : !!loaded;
  return finish({
    data,
    size,
    setSize,
    loadMore: more === true ? loadMore : undefined,
    ...(typeof more === 'object' ? { error: more } : {}),
  });
}

/** How many pages to load at first. */
export interface InitialSize {
  initialSize?: number;
}

export const createUseOffsetInfiniteScrollQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useOffsetInfiniteScrollQuery<Query extends Builder>(
    query: PagedQuery<Query>,
    options?: PagingOptions<Host, Query> & OffsetOptions & InitialSize,
  ): PagingResult<Host, Query, PagedItem<Query>[]> & ScrollResult {
    const paged = usePages(binding, options, (engine) =>
      offsetSource(query, engine.namespace, options, upTo(options?.initialSize ?? 1)),
    );
    return useScroll(paged, (page) => page.hasMore);
  };

export const createUseCursorInfiniteScrollQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useCursorInfiniteScrollQuery<Query extends Builder>(
    query: PagedQuery<Query>,
    cursor?: PagingOptions<Host, Query> & CursorOptions,
    more?: PagingOptions<Host, Query> & CursorOptions,
  ): PagingResult<Host, Query, PagedItem<Query>[]> & ScrollResult {
    const options: CursorOptions = { ...cursor, ...more };
    let refusal: unknown;
    const paged = usePages(binding, options, (engine) => {
      try {
        return cursorSource(query, engine.namespace, options);
      } catch (error) {
        if (!(error instanceof SupafreshError)) throw error;
        // An order often comes from the user's choice, and a bad one should not take the page down.
        refusal = error;
      }
    });
    const result = useScroll<object>(paged, (page) => paged.source?.continues(page) ?? false);
    return overlay(
      result,
      refusal ? { error: refusal, isError: true, isPending: false, status: 'error' } : {},
    );
  };

export const createUseOffsetInfiniteQuery = <Host extends HostTypes>(binding: ReadBinding<Host>) =>
  function useOffsetInfiniteQuery<Query extends Builder>(
    query: PagedQuery<Query>,
    options?: PagingOptions<Host, Query> & OffsetOptions & InitialSize,
  ): PagingResult<Host, Query, PagedItem<Query>[][]> & Omit<ScrollResult, 'loadMore'> & { hasMore: boolean } {
    const initialSize = options?.initialSize ?? 1;
    const paged = usePages(binding, options, (engine) =>
      offsetSource(query, engine.namespace, options, upTo(initialSize)),
    );
    const { pages, owner: id } = paged;
    const [asked, setAsked] = useState<{ id?: string; size: number }>();
    const loaded = useMemo(() => (pages ? leadingPages(pages) : undefined), [pages]);
    const loadedSize = loaded?.length ? loaded.length : initialSize;
    const size = asked && asked.id === id ? asked.size : loadedSize;
    const data = useMemo(() => loaded?.slice(0, size).map((page) => page.data), [loaded, size]);
    const setSize = useSize(paged, size, (next) => setAsked({ id, size: next }));
    return paged.finish({ data, size, setSize, hasMore: !!loaded?.slice(0, size).at(-1)?.hasMore });
  };
