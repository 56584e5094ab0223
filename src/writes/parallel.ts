/** Runs a task for each item, in their order, with at most `limit` running at once. */
export async function inParallel<Item>(
  items: readonly Item[],
  limit: number,
  task: (item: Item) => Promise<void>,
): Promise<void> {
  // The workers share one iterator, so each item is taken once.
  const remaining = items.values();
  async function work(): Promise<void> {
    for (const item of remaining) await task(item);
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
}
