import { nameClientTimeout } from '../errors/client-timeout';
import { SupafreshError } from '../errors/error';
import { toBuilder, type Builder, type Reply, type Request } from './request';
import { isPostgrestSuccess, notPostgrestError, pastTheEndError, watchResponse } from './response';
import { unspentSignal } from './spent-signal';

export { notPostgrestError, ONE_OBJECT } from './response';

type Answer<Data> = Omit<Reply<Data>, 'error'> & { error: { message?: string; details?: string } | null };

/** A signal that aborts when either does. Call `release` afterwards, since the builder's own may live long. */
function eitherSignal(
  builders: AbortSignal | undefined,
  hosts: AbortSignal | undefined,
): { signal?: AbortSignal; release?(): void } {
  if (!builders || !hosts) return { signal: builders ?? hosts };
  const either = new AbortController();
  const abort = () => either.abort(builders.reason);
  for (const source of [builders, hosts]) {
    if (source.aborted) abort();
    source.addEventListener('abort', abort);
  }
  return { signal: either.signal, release: () => builders.removeEventListener('abort', abort) };
}

/**
 * Sends a request and throws if it fails. `hostRetries` marks a read for a host's cache, which the host repeats.
 * Then supabase-js's own retries are turned off, so that the two don't multiply, and a spent signal is ignored.
 */
export async function send<Data = unknown>(
  request: Request,
  hostSignal?: AbortSignal,
  hostRetries?: boolean,
): Promise<Reply<Data>> {
  const builderSignal = hostRetries ? unspentSignal(request.builder) : request.builder.signal;
  const { signal, release } = eitherSignal(builderSignal, hostSignal);
  const watch = watchResponse(request);
  const builder = toBuilder(request, {
    signal,
    shouldThrowOnError: false,
    retryEnabled: request.retry && !hostRetries,
    fetch: watch.fetch,
  }) as Builder;
  const answer = await (request.via?.(builder) ?? builder);
  release?.();

  // There is no response if `via` answered by other means than awaiting the builder.
  const { response } = watch;
  const { data, count, error, status, statusText } = answer as Answer<Data>;
  if (!error) {
    if (!isPostgrestSuccess(request, data, response)) throw notPostgrestError(response?.status ?? status);
    return { data, count, error: null, success: true, status, statusText };
  }
  if (!status)
    throw new SupafreshError({ ...error, message: nameClientTimeout(error.message ?? '', signal), status });

  // An offset past the end is an empty page, and only the error tells the count.
  const { details } = pastTheEndError(request, response) ?? error;
  const pastTheEnd = status === 416 && /only (\d+) rows/.exec(details ?? '');
  if (!pastTheEnd) throw new SupafreshError({ ...error, status });
  const noRows = request.method === 'HEAD' || request.maybeSingle ? null : [];
  const total = Number(pastTheEnd[1]);
  return { data: noRows as Data, count: total, error: null, success: true, status: 200, statusText: 'OK' };
}
