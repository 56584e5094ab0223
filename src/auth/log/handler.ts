import { inputError } from '../../errors/error';
import { createRateLimit, WINDOW_SECONDS } from './rate-limit';
import { readReport } from './read-report';
import { Refusal } from './refusal';
import { cleanText, MAX_LENGTH } from './report';

interface RpcResult {
  readonly data: unknown;
  readonly error: { readonly message: string } | null;
}

/** How reports are accepted and stored. */
export interface AuthLogHandlerOptions {
  /** A supabase-js client with the service role's key. Its `Database` type need not know of the log. */
  readonly client: { rpc(name: never, args: never): PromiseLike<RpcResult> };
  /** The origins whose pages may report, such as `https://app.example.com`. Any unless given. */
  readonly allowedOrigins?: readonly string[];
  /** Reports a minute from one sender, to one instance of the handler. 30 unless given. */
  readonly maxPerSender?: number;
  /** Reports a minute in all. The database holds it across instances. 300 unless given. */
  readonly maxPerMinute?: number;
  /** Tells senders apart. Unless given, it reads the address that a proxy puts in the headers. */
  readonly senderOf?: (request: Request) => string | null | undefined;
  /** Gets the reason why a report could not be stored. `console.error` unless given. */
  readonly onError?: (error: unknown) => void;
}

const METHODS = 'POST, OPTIONS';

const tooMany = (seconds: number) =>
  new Refusal(429, 'too_many_reports', `Too many reports. Try again in ${seconds} seconds.`, {
    'retry-after': String(seconds),
  });

const addressOf = ({ headers }: Request) =>
  headers.get('cf-connecting-ip') ??
  headers.get('x-forwarded-for')?.split(',')[0] ??
  headers.get('x-real-ip');

/** `maxPerMinute` is passed to Postgres as an `integer`. */
const isValidLimit = (limit: number) => Number.isInteger(limit) && limit > 0 && limit < 2 ** 31;

/** Sets the CORS header that lets the page read the response. Throws for an origin that is not allowed. */
function allowOrigin(request: Request, allowed: readonly string[] | undefined, headers: Headers): void {
  if (!allowed || allowed.includes('*')) {
    headers.set('access-control-allow-origin', '*');
    return;
  }
  const origin = request.headers.get('origin');
  // Servers and native apps send no origin.
  if (origin === null) return;
  if (!allowed.includes(origin)) {
    throw new Refusal(403, 'origin_not_allowed', "This origin is not in the handler's allowedOrigins.");
  }
  headers.set('access-control-allow-origin', origin);
}

function answerPreflight(request: Request, headers: Headers): void {
  headers.set('access-control-allow-methods', METHODS);
  headers.set('access-control-allow-headers', request.headers.get('access-control-request-headers') ?? '');
  headers.set('access-control-max-age', '7200');
}

function refusalResponse(refusal: Refusal, headers: Headers): Response {
  for (const [name, value] of Object.entries(refusal.headers)) headers.set(name, value);
  return Response.json({ code: refusal.code, message: refusal.message }, { status: refusal.status, headers });
}

/**
 * Makes the endpoint that `reportAuthErrors` sends to. It needs the migration from `supafresh sql auth-log`.
 * Make it once, outside the request, as it keeps the count of each sender.
 *
 * @example
 * Deno.serve(createAuthLogHandler({ client: createClient(url, serviceRoleKey) }));
 */
export function createAuthLogHandler(
  options: AuthLogHandlerOptions,
): (request: Request) => Promise<Response> {
  const {
    client,
    maxPerSender = 30,
    maxPerMinute = 300,
    senderOf = addressOf,
    onError = console.error,
  } = options;
  if (typeof client?.rpc !== 'function') {
    throw inputError("createAuthLogHandler needs `client`: a Supabase client with the service role's key.");
  }
  if (!isValidLimit(maxPerSender) || !isValidLimit(maxPerMinute)) {
    throw inputError('`maxPerSender` and `maxPerMinute` must be whole numbers above 0.');
  }
  const origins = options.allowedOrigins?.map((origin) => origin.toLowerCase().replace(/\/$/, ''));
  const secondsToWait = createRateLimit(maxPerSender, maxPerMinute);

  async function store(request: Request): Promise<void> {
    const report = await readReport(request);
    const seconds = secondsToWait(senderOf(request) ?? '');
    if (seconds > 0) throw tooMany(seconds);

    const user_agent = cleanText(request.headers.get('user-agent'), MAX_LENGTH.user_agent);
    const args = { report: { ...report, user_agent }, max_per_minute: maxPerMinute };
    const { data, error } = await client.rpc('record_auth_error' as never, args as never);
    if (error) {
      const advice =
        "Apply `supafresh sql auth-log`, and give the handler a client with the service role's key.";
      throw new Error(`An auth error report was not stored: ${error.message}. ${advice}`, { cause: error });
    }
    // The database has its own count, which covers every instance of the handler.
    if (data !== true) throw tooMany(WINDOW_SECONDS);
  }

  return async (request) => {
    const headers = new Headers({ vary: 'Origin', 'access-control-expose-headers': 'Retry-After' });
    try {
      allowOrigin(request, origins, headers);
      if (request.method === 'OPTIONS') answerPreflight(request, headers);
      else if (request.method === 'POST') await store(request);
      else throw new Refusal(405, 'method_not_allowed', 'Send a report with POST.', { allow: METHODS });
      return new Response(null, { status: 204, headers });
    } catch (error) {
      if (error instanceof Refusal) return refusalResponse(error, headers);
      onError(error);
      const message = "The report could not be stored. The handler's log says why.";
      return refusalResponse(new Refusal(500, 'not_stored', message), headers);
    }
  };
}
