import { nameClientTimeout } from '../errors/client-timeout';
import { inputError } from '../errors/error';
import { toRequest, type Request } from '../query/request';
import { GraphQLRequestError, type GraphQLReplyError } from './error';
import type { Operation, Variables } from './operation';

/** What `createClient()` returned, or its `schema()`. */
export interface GraphQLClient {
  from(relation: never): unknown;
}

/** A client's GraphQL URL, with the headers, schema and `fetch` of its REST queries. */
export type Endpoint = Request;

/** A reply's `data`. */
export type Data = Readonly<Record<string, unknown>>;

/** How the URL of `from('_')` ends. No request is sent to it: the builder only shows the client's URL and headers. */
const REST_PATH = '/rest/v1/_';

/** Finds where and how a client sends GraphQL. */
export function endpointOf(client: GraphQLClient): Endpoint {
  const table = client?.from?.('_' as never) as { url?: unknown } | undefined;
  const request = table?.url ? toRequest(table) : undefined;
  if (!request?.path.endsWith(REST_PATH))
    throw inputError(
      "A GraphQL hook's first argument is the client that supabase-js's createClient() returned.",
    );
  return { ...request, path: `${request.path.slice(0, -REST_PATH.length)}/graphql/v1` };
}

/** The fields of a JSON object. A proxy's error page has none. */
function fieldsOf(text: string): { data?: Data | null; errors?: unknown; code?: unknown } {
  try {
    return Object(JSON.parse(text)) as object;
  } catch {
    return {};
  }
}

/** Sends an operation, once. Throws a `GraphQLRequestError` unless the reply has data and no errors. */
export async function post(
  { builder, path, headers }: Endpoint,
  { text: query }: Operation,
  variables: Variables,
  signal?: AbortSignal,
): Promise<Data> {
  // This private field adds the session's token. The builder itself can't send the request: it would name its
  // schema in `Content-Profile`, which the gateway uses to reach the GraphQL function.
  const send = (builder as { fetch?: typeof fetch }).fetch ?? fetch;
  let response: Response;
  let text: string;
  try {
    response = await send(path, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
      signal,
    });
    text = await response.text();
  } catch (cause) {
    const { name = 'FetchError', message } = Object(cause) as Partial<Error>;
    throw new GraphQLRequestError({ message: nameClientTimeout(`${name}: ${message}`, signal) }, { cause });
  }

  const { ok, status } = response;
  const reply = fieldsOf(text);
  const { data } = reply;
  if (Array.isArray(reply.errors) && reply.errors.length) {
    const errors = reply.errors as GraphQLReplyError[];
    const message = errors.map((error) => error?.message).join('\n');
    throw new GraphQLRequestError({ message, code: 'SUPAFRESH_GRAPHQL', status }, { errors, data });
  }
  if (ok && data && typeof data === 'object') return data;
  if (ok)
    throw new GraphQLRequestError({
      message: `The reply from ${path} is not GraphQL. Check the client's URL.`,
      status,
    });
  // A refusal comes from PostgREST or the gateway, in their own shape.
  throw new GraphQLRequestError({ ...reply, code: String(reply.code ?? ''), status });
}
