import { SupafreshError } from '../errors/error';
import { toBuilder, type Builder, type Reply, type Request } from './request';

/** The `Accept` header that asks for exactly one row, as `single()` does. */
export const ONE_OBJECT = 'application/vnd.pgrst.object+json';

type Answer<Data> = Omit<Reply<Data>, 'error'> & { error: { details?: string } | null };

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

export const notPostgrestError = (status: number): SupafreshError =>
  new SupafreshError({
    message: `The reply, with status ${status}, is not PostgREST's. Check the client's URL, and any gateway.`,
    status,
  });

/** Whether a success has the shape that PostgREST gives one. A function may return anything. */
function hasExpectedShape(
  { table, method, headers, maybeSingle }: Request,
  data: unknown,
  response?: Response,
): boolean {
  if (table.startsWith('rpc/') || method === 'HEAD' || maybeSingle) return true;
  const asksForRows = method === 'GET' || headers.prefer?.includes('return=representation');
  // A write that returns nothing has status 201, or else says how many rows it met.
  if (!asksForRows)
    return data === null && (response?.status === 201 || !!response?.headers.has('content-range'));
  const { accept = 'application/json' } = headers;
  if (accept.startsWith(ONE_OBJECT)) return data !== null;
  return accept !== 'application/json' || Array.isArray(data);
}

/**
 * Sends a request and throws if it fails. With `hostRetries`, supabase-js's own retries are turned off, so that
 * the two don't multiply.
 */
export async function send<Data = unknown>(
  request: Request,
  hostSignal?: AbortSignal,
  hostRetries?: boolean,
): Promise<Reply<Data>> {
  const { signal, release } = eitherSignal(request.builder.signal, hostSignal);
  const clientFetch = request.builder.fetch ?? fetch;
  // supabase-js turns an empty 404 into a success, so the response is noted as it arrives.
  let response: Response | undefined;
  const notingFetch: typeof fetch = async (url, init) => {
    response = await clientFetch(url, init);
    return response;
  };
  const builder = toBuilder(request, {
    signal,
    shouldThrowOnError: false,
    retryEnabled: request.retry && !hostRetries,
    // Whatever answers in PostgREST's place knows the client by its `fetch`.
    fetch: request.via ? clientFetch : notingFetch,
  }) as Builder;
  const answer = await (request.via?.(builder) ?? builder);
  release?.();

  const { data, count, error, status, statusText } = answer as Answer<Data>;
  if (!error) {
    if (response?.status === 404 || !hasExpectedShape(request, data, response))
      throw notPostgrestError(response?.status ?? status);
    return { data, count, error: null, success: true, status, statusText };
  }

  // An offset past the end is an empty page, and only the error tells the count.
  const pastTheEnd = status === 416 && /only (\d+) rows/.exec(error.details ?? '');
  if (!pastTheEnd) throw new SupafreshError({ ...error, status });
  const total = Number(pastTheEnd[1]);
  return { data: [] as Data, count: total, error: null, success: true, status: 200, statusText: 'OK' };
}
