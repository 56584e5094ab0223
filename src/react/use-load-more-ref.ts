import { useEffect, useState } from 'react';
import { pause } from '../engine/timers';
import { useLatest } from './use-latest';

/** Time for the new rows to be laid out before the sentinel is looked at again. */
const SETTLE_MS = 50;

/**
 * A ref for an element at the end of a list. While that element is in view, pages keep loading.
 *
 * @example
 * const { data, loadMore } = useCursorInfiniteScrollQuery(query);
 * return <>{data?.map(row)}<div ref={useLoadMoreRef(loadMore)} /></>;
 */
export function useLoadMoreRef(
  loadMore: (() => unknown) | null | undefined,
  { root, rootMargin = '200px', threshold }: IntersectionObserverInit = {},
): (element: Element | null) => void {
  const [element, setElement] = useState<Element | null>(null);
  const load = useLatest(() => loadMore?.());
  const isActive = !!loadMore;
  const thresholds = JSON.stringify(threshold);

  useEffect(() => {
    if (!element || !isActive) return;
    let stopped = false;
    let loading = false;
    const observer = new IntersectionObserver(
      async (entries) => {
        if (loading || !entries.at(-1)?.isIntersecting) return;
        loading = true;
        // `false` is how a paging hook says that the page failed. Scrolling away and back tries again.
        const loaded = await load();
        await pause(SETTLE_MS);
        loading = false;
        if (stopped || loaded === false) return;
        // An observer reports changes only, but observing anew reports where the element is now.
        observer.unobserve(element);
        observer.observe(element);
      },
      { root, rootMargin, threshold: thresholds ? JSON.parse(thresholds) : undefined },
    );
    observer.observe(element);
    return () => {
      stopped = true;
      observer.disconnect();
    };
  }, [element, isActive, load, root, rootMargin, thresholds]);

  return setElement;
}
