/**
 * The message for a request that got no reply. supabase-js's `db.timeout` aborts with no reason, as a cancellation
 * does. So an abort that did not come from the request's own signal is reported as a timeout.
 */
export function nameClientTimeout(message: string, signal: AbortSignal | undefined): string {
  if (!message.startsWith('AbortError') || signal?.aborted) return message;
  return "TimeoutError: The client gave up on the request. Check supabase-js's `db.timeout`, and any custom `fetch`.";
}
