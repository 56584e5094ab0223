// Reads from the origin, which is the Supabase project behind the cache.

import { SupafreshError } from '../errors/error';
import { toBuilder, type Request } from '../query/request';
import { isPostgrestSuccess, notPostgrestError, pastTheEndError, watchResponse } from '../query/response';

/** What awaiting a query gives. */
export interface OriginReply {
  readonly data: unknown;
  readonly error: { readonly message?: string; readonly code?: string } | null;
  readonly status: number;
}

/** The reply, and whether it is a gateway's that supabase-js had taken for a success. */
export interface Outcome {
  readonly reply: OriginReply;
  readonly isFromGateway: boolean;
}

export const errorOf = ({ error, status }: OriginReply): SupafreshError | null =>
  error ? new SupafreshError({ ...error, status }) : null;

/**
 * Gives or throws what awaiting the query would, with two corrections. A success that isn't PostgREST's becomes an
 * error, and an error for an offset past the end gets its lost details back.
 */
export async function readOrigin(
  request: Request,
  manners: { signal?: AbortSignal; shouldThrowOnError: boolean },
): Promise<Outcome> {
  const watch = watchResponse(request);
  let reply: OriginReply;
  try {
    reply = await (toBuilder(request, { ...manners, fetch: watch.fetch }) as PromiseLike<OriginReply>);
  } catch (error) {
    const pastTheEnd = pastTheEndError(request, watch.response);
    throw pastTheEnd ? Object.assign(error as object, pastTheEnd) : error;
  }

  const { response } = watch;
  if (reply.error) {
    return {
      reply: { ...reply, error: pastTheEndError(request, response) ?? reply.error },
      isFromGateway: false,
    };
  }
  if (isPostgrestSuccess(request, reply.data, response)) return { reply, isFromGateway: false };

  const { status, statusText = '' } = response ?? { status: reply.status };
  const refusal = notPostgrestError(status);
  if (manners.shouldThrowOnError) throw refusal;
  const { message, code, details, hint } = refusal;
  const error = { message, code, details, hint };
  const failure = { success: false, error, data: null, count: null, status, statusText };
  return { reply: failure, isFromGateway: true };
}
