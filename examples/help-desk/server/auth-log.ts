import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { createAuthLogHandler } from 'supafresh/auth';
import type { Stack } from '../../../stack';
import { serviceClient } from './service-client';

/** The auth log's endpoint on Node's own server. As an Edge Function it is `Deno.serve(handler)`. */
export function authLogRoute(stack: Stack, origin: string): RequestListener {
  const handler = createAuthLogHandler({
    client: serviceClient(stack),
    allowedOrigins: [origin, origin.replace('127.0.0.1', 'localhost')],
  });

  async function answer(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const init = {
      method: incoming.method,
      headers: incoming.headers as Record<string, string>,
      body: incoming.method === 'POST' ? (Readable.toWeb(incoming) as ReadableStream) : undefined,
      duplex: 'half',
    };
    const response = await handler(new Request(origin + incoming.url, init));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(await response.text());
  }
  return (incoming, outgoing) => void answer(incoming, outgoing).catch(() => outgoing.destroy());
}
