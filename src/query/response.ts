// What supabase-js drops from an HTTP response. It turns an empty 404 into a success, and ignores an error's headers.

import { SupafreshError } from '../errors/error';
import { standIn, type Request } from './request';

/** The `Accept` header that asks for exactly one row, as `single()` does. */
export const ONE_OBJECT = 'application/vnd.pgrst.object+json';

/** A `fetch` for one request, and the last response that it got. */
export interface ResponseWatch {
  readonly fetch: typeof fetch;
  readonly response: Response | undefined;
}

export function watchResponse({ builder }: Request): ResponseWatch {
  const clientFetch = builder.fetch ?? fetch;
  let response: Response | undefined;
  return {
    fetch: standIn(clientFetch, async (url, init) => {
      response = await clientFetch(url, init);
      return response;
    }),
    get response() {
      return response;
    },
  };
}

export const notPostgrestError = (status: number): SupafreshError =>
  new SupafreshError({
    message: `The reply, with status ${status}, is not PostgREST's. Check the client's URL, and any gateway.`,
    status,
  });

/** Whether what supabase-js calls a success is one that PostgREST would give. A function may return anything. */
export function isPostgrestSuccess(
  { table, method, headers, maybeSingle }: Request,
  data: unknown,
  response?: Response,
): boolean {
  if (response?.status === 404) return false;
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
 * PostgREST's error for an offset past the end, if that is the response. It is rebuilt from `Content-Range`, since
 * versions 13.0 to 14.1 cut the body to two bytes, and the reply to a head request has none.
 */
export function pastTheEndError(
  { search }: Request,
  response: Response | undefined,
): { code: string; details: string; hint: null; message: string } | undefined {
  if (response?.status !== 416) return undefined;
  const total = /^\*\/(\d+)$/.exec(response.headers.get('content-range') ?? '')?.[1];
  if (total === undefined) return undefined;
  const offset = /(?:^|&)offset=(\d+)/.exec(search)?.[1];
  return {
    code: 'PGRST103',
    details: `An offset ${offset ? `of ${offset} ` : ''}was requested, but there are only ${total} rows.`,
    hint: null,
    message: 'Requested range not satisfiable',
  };
}
