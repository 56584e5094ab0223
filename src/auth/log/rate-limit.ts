/** The length of a window, in seconds. */
export const WINDOW_SECONDS = 60;

/**
 * Counts reports in fixed windows. The function that it returns gives 0 for a report that may pass, or else
 * the seconds to wait. Refused reports are not counted, so a flood of senders can't grow the Map past `total`.
 */
export function createRateLimit(perSender: number, total: number): (sender: string) => number {
  const counts = new Map<string, number>();
  let passed = 0;
  let endsAt = 0;
  return (sender) => {
    const now = Date.now();
    if (now >= endsAt) {
      counts.clear();
      passed = 0;
      endsAt = now + WINDOW_SECONDS * 1000;
    }
    const count = counts.get(sender) ?? 0;
    if (count >= perSender || passed >= total) return Math.ceil((endsAt - now) / 1000);
    counts.set(sender, count + 1);
    passed++;
    return 0;
  };
}
