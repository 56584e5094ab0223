// A cached query is read many times from one builder, but a signal aborts only once. `AbortSignal.timeout(1500)` is
// meant for the read at hand, and must not fail a refetch a minute later.

interface Signalled {
  readonly url: URL;
  readonly signal?: AbortSignal;
}

/** For each signal, the URLs of the queries that it has had its chance to abort. */
const hadChance = /* @__PURE__ */ new WeakMap<AbortSignal, Set<string>>();

function noteChance(signal: AbortSignal, url: URL): void {
  const urls = hadChance.get(signal) ?? new Set();
  hadChance.set(signal, urls.add(String(url)));
}

/** Call it when a query is handed over. A render may make a signal that has run out by the time of the next read. */
export function noteSignal({ signal, url }: Signalled): void {
  if (signal && !signal.aborted) noteChance(signal, url);
}

/**
 * The builder's signal for a read that begins now, or nothing if it is spent. One that had already aborted when the
 * query was handed over fails the first read, as it would in supabase-js.
 */
export function unspentSignal({ signal, url }: Signalled): AbortSignal | undefined {
  if (!signal) return undefined;
  if (signal.aborted && hadChance.get(signal)?.has(String(url))) return undefined;
  noteChance(signal, url);
  return signal;
}
