import { useMemo } from 'react';
import { idOf, type Engine } from '../engine/engine';
import type { Entry } from '../engine/reading/entry';
import { pagesOf, type InitialPages, type Page } from '../paging/pages';
import { wantPages, type PagedItem, type PagedSource } from '../paging/source';
import type { Builder } from '../query/request';
import type { HostReadOptions, HostReadResult, HostTypes, ReadBinding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';
import type { QueryResult } from './use-query';
import { useSelected } from './use-select';
import { overlay, useSource, type LiveOptions } from './use-source';

/** Options of SWR's infinite hook. They are accepted, and have no effect: all loaded pages are always kept right. */
export interface InfiniteOptions {
  revalidateAll?: boolean;
  revalidateFirstPage?: boolean;
  persistSize?: boolean;
  parallel?: boolean;
}

export type PagingOptions<Host extends HostTypes, Query extends Builder> = HostReadOptions<
  Host,
  InitialPages<PagedItem<Query>>
> &
  LiveOptions &
  InfiniteOptions;

export type PagingResult<Host extends HostTypes, Query extends Builder, Data> = HostReadResult<
  Host,
  InitialPages<PagedItem<Query>>,
  Data
> &
  QueryResult;

export interface Paged<Source> {
  readonly source: Source | undefined;
  /** Names the query and the user, for state that must not outlive either. */
  readonly owner: string | undefined;
  /** Absent until the first page has loaded. */
  readonly pages: readonly Page[] | undefined;
  /** Loads those of the given pages that are not loaded. It never changes. */
  readonly want: (indexes: readonly number[]) => Entry | undefined;
  /** The hook's result: the host's, with the given fields. */
  finish<Result>(fields: object): Result;
}

/** What all paging hooks share. */
export function usePages<Source extends PagedSource>(
  binding: ReadBinding<HostTypes>,
  options: (LiveOptions & { namespace?: string }) | undefined,
  makeSource: (engine: Engine) => Source | undefined,
): Paged<Source> {
  const bound = useEngine(binding, options);
  const [engine] = bound;
  const source = makeSource(engine);
  const { result, value, live } = useSource(binding, bound, source, options);
  const pageSize = source?.pageSize ?? 0;
  const cached = useMemo(() => (value ? pagesOf(value, pageSize) : undefined), [value, pageSize]);
  const pages = useSelected(engine, cached, undefined) as Page[] | undefined;
  const want = useLatest((indexes: readonly number[]) => {
    const lastLoaded = pages?.at(-1)?.index ?? -1;
    const missing = indexes.filter(
      (index) => index > lastLoaded || !pages?.some((page) => page.index === index),
    );
    return source && missing.length ? wantPages(engine, source, missing) : undefined;
  });
  return {
    source,
    owner: source ? `${engine.identity.epoch} ${idOf(source.key)}` : undefined,
    pages,
    want,
    finish: (fields) => overlay(result, { count: pages?.[0]?.count ?? null, ...live, ...fields }),
  };
}

/** The pages that follow on from the first with no gap. Another hook on the same query may have jumped ahead. */
export const leadingPages = (pages: readonly Page[]): readonly Page[] =>
  pages.at(-1)?.index === pages.length - 1 ? pages : pages.filter((page, i) => page.index === i);
