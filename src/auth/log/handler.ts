import { inputError } from '../../errors/error';
import { createRateLimit, WINDOW_SECONDS } from './rate-limit';
import { cleanReport, cleanText, MAX_LENGTH, REPORT_TYPES, type AuthErrorReport } from './report';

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

const MAX_BYTES = 8192;
const METHODS = 'POST, OPTIONS';

class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

const invalid = (message: string) => new Refusal(400, 'invalid_report', message);

const tooMany = (seconds: number) =>
  new Refusal(429, 'too_many_reports', `Too many reports. Try again in ${seconds} seconds.`, {
    'retry-after': String(seconds),
  });

const addressOf = ({ headers }: Request) =>
  headers.get('cf-connecting-ip') ??
  headers.get('x-forwarded-for')?.split(',')[0] ??
  headers.get('x-real-ip');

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
  if (
    ![maxPerSender, maxPerMinute].every((limit) => Number.isInteger(limit) && limit > 0 && limit < 2 ** 31)
  ) {
    throw inputError('`maxPerSender` and `maxPerMinute` must be whole numbers above 0.');
  }
  const origins = options.allowedOrigins?.map((origin) => origin.toLowerCase().replace(/\/$/, ''));
  const anyOrigin = !origins || origins.includes('*');
  const wait = createRateLimit(maxPerSender, maxPerMinute);

  async function store(request: Request): Promise<void> {
    const report = parseReport(await readBody(request));
    const seconds = wait(senderOf(request) ?? '');
    if (seconds) throw tooMany(seconds);

    const user_agent = cleanText(request.headers.get('user-agent'), MAX_LENGTH.user_agent);
    const args = { report: { ...report, user_agent }, max_per_minute: maxPerMinute };
    const { data, error } = await client.rpc('record_auth_error' as never, args as never);
    if (error) {
      const advice =
        "Apply `supafresh sql auth-log`, and give the handler a client with the service role's key.";
      throw new Error(`An auth error report was not stored: ${error.message}. ${advice}`, { cause: error });
    }
    if (data !== true) throw tooMany(WINDOW_SECONDS);
  }

  return async (request) => {
    const origin = request.headers.get('origin');
    const headers = new Headers({ vary: 'Origin', 'access-control-expose-headers': 'Retry-After' });
    try {
      if (anyOrigin) headers.set('access-control-allow-origin', '*');
      else if (origin !== null && origins.includes(origin))
        headers.set('access-control-allow-origin', origin);
      // Servers and native apps send no origin.
      else if (origin !== null) {
        throw new Refusal(403, 'origin_not_allowed', "This origin is not in the handler's allowedOrigins.");
      }

      if (request.method === 'OPTIONS') {
        headers.set('access-control-allow-methods', METHODS);
        headers.set(
          'access-control-allow-headers',
          request.headers.get('access-control-request-headers') ?? '',
        );
        headers.set('access-control-max-age', '7200');
      } else if (request.method === 'POST') await store(request);
      else throw new Refusal(405, 'method_not_allowed', 'Send a report with POST.', { allow: METHODS });
      return new Response(null, { status: 204, headers });
    } catch (error) {
      if (!(error instanceof Refusal)) onError(error);
      const refusal =
        error instanceof Refusal
          ? error
          : new Refusal(500, 'not_stored', "The report could not be stored. The handler's log says why.");
      for (const [name, value] of Object.entries(refusal.headers)) headers.set(name, value);
      return Response.json(
        { code: refusal.code, message: refusal.message },
        { status: refusal.status, headers },
      );
    }
  };
}

// Content-Length may be absent or false, so the bytes are counted as they come.
async function readBody({ body }: Request): Promise<string> {
  if (!body) return '';
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let text = '';
  for (let size = 0; ;) {
    const { done, value } = await reader.read().catch(() => {
      throw invalid('The body was cut short. Send the report again.');
    });
    if (done) return text + decoder.decode();
    size += value.byteLength;
    if (size > MAX_BYTES) {
      // Cancelling makes some Node adapters close the socket before the refusal is sent.
      reader.releaseLock();
      throw new Refusal(413, 'report_too_large', `A report may have at most ${MAX_BYTES} bytes.`);
    }
    text += decoder.decode(value, { stream: true });
  }
}

function parseReport(text: string): AuthErrorReport {
  let fields: Record<string, unknown>;
  try {
    fields = { ...JSON.parse(text) };
  } catch {
    throw invalid('The body is not JSON. Send one object, with `type` and `message`.');
  }
  const type = REPORT_TYPES.find((known) => known === fields.type);
  if (!type) throw invalid(`\`type\` must be one of ${REPORT_TYPES.join(', ')}.`);
  if (typeof fields.message !== 'string') throw invalid('`message` must be a string.');
  const wrong = ['code', 'email', 'page'].find((name) => typeof (fields[name] ?? '') !== 'string');
  if (wrong) throw invalid(`\`${wrong}\` must be a string or null.`);
  return cleanReport(type, fields);
}
