/** Has ../public/service-worker.js serve the app when there is no network. A real app's build would list its files. */
export async function keepAppFiles(): Promise<void> {
  if (!navigator.serviceWorker || navigator.serviceWorker.controller) return;
  // This first load did not pass through the worker.
  const loaded = performance.getEntriesByType('resource').map(({ name }) => name);
  const own = loaded.filter((url) => url.startsWith(`${location.origin}/`) && !url.endsWith('/auth-log'));
  const cache = await caches.open('help-desk');
  await Promise.allSettled(['/', ...own].map((url) => cache.add(url)));
  await navigator.serviceWorker.register('/service-worker.js');
}
