export interface PageListener {
  /** The page runs again, after the browser had frozen it or kept it for the Back button. */
  onThaw(): void;
  onVisible(): void;
  /** The page is being closed or left. */
  onLeave(): void;
}

/** Follows the page's lifecycle, until the returned function is called. */
export function watchPage({ onThaw, onVisible, onLeave }: PageListener): () => void {
  const page = globalThis.document as Document | undefined;
  if (!page) return () => {};
  const listeners: [EventTarget, string, (event: Event) => void][] = [
    [page, 'resume', onThaw],
    [window, 'pageshow', (event) => (event as PageTransitionEvent).persisted && onThaw()],
    [page, 'visibilitychange', () => page.visibilityState === 'visible' && onVisible()],
    [window, 'pagehide', onLeave],
  ];
  for (const [target, type, listener] of listeners) target.addEventListener(type, listener);
  return () => {
    for (const [target, type, listener] of listeners) target.removeEventListener(type, listener);
  };
}
