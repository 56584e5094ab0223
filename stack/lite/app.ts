// Only lite's library entries are imported. Its CLI sends telemetry, and must never run.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { App, InMemoryEmailDriver, setExperimental } from '@supabase/lite';
import { createPostgresConnection } from '@supabase/lite/postgres';
import { urlOf } from '../request';
import { API_ROLES } from '../roles';
import type { ServiceContext } from '../service';
import { createMemoryFiles, type MemoryFiles } from './memory-files';

/** @supabase/lite, running on the stack's database. */
export interface Lite {
  readonly files: MemoryFiles;
  fetch(request: Request): Promise<Response>;
  /** Passes on a gateway request whose body is already read. */
  forward(request: IncomingMessage, body: Buffer): Promise<Response>;
}

// lite hands its driver JSON that is already text. Encoded again, every metadata column would hold a string.
const JSONB = {
  to: 3802,
  from: [3802],
  serialize: (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value)),
  parse: (text: string): unknown => JSON.parse(text),
};

/** Creates the `auth` and `storage` schemas, and starts lite on them. */
export async function startLite({ db, tokens, onStop }: ServiceContext, jwtExpiry: number): Promise<Lite> {
  const connection = createPostgresConnection({
    url: db.url,
    postgresOptions: { onnotice() {}, types: { jsonb: JSONB } },
  });
  // `close()` would wait for queries that a stopped Postgres never answers.
  onStop(() => connection.driver.end({ timeout: 0 }));

  setExperimental('storage', true);
  const app = new App({
    connection,
    auth: {
      enabled: true,
      jwt_secret: tokens.secret,
      jwt_expiry: jwtExpiry,
      enable_signup: true,
      email: { enable_confirmations: false },
    },
    storage: { enabled: true },
    studio: { enabled: false },
    // Admin mode would treat a request with no key as the service role.
    options: { server: { admin: false, apiKeys: false }, drivers: { email: new InMemoryEmailDriver() } },
  });
  const files = createMemoryFiles();
  app._storageAdapter = files.adapter;
  await app.ensureSystemSchema();
  await db.sql(`
    revoke all on all tables in schema auth from ${API_ROLES};
    grant usage on schema storage to ${API_ROLES}`);
  // lite's router leaves reserved characters encoded, and would store "a%2Cb" where Storage stores "a,b".
  Object.assign(app.server, { getPath: ({ url }: Request) => decodeURIComponent(new URL(url).pathname) });

  const fetch = async (request: Request) => app.fetch(request);
  return {
    files,
    fetch,
    forward: (request, body) =>
      fetch(
        new Request(urlOf(request).href, {
          method: request.method,
          headers: Object.entries(request.headers).map(([name, value]): [string, string] => [
            name,
            String(value),
          ]),
          body: body.length > 0 ? new Uint8Array(body) : undefined,
        }),
      ),
  };
}

/** Writes one of lite's replies to the gateway's client. CORS stays the gateway's. */
export async function relay(reply: Response, response: ServerResponse): Promise<void> {
  const body = Buffer.from(await reply.arrayBuffer());
  reply.headers.forEach((value, name) => {
    if (!/^access-control-/i.test(name)) response.setHeader(name, value);
  });
  response.writeHead(reply.status).end(body);
}
