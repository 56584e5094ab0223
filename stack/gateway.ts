import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { HOST, listen } from './ports';

/** Answers the requests under one base path. */
export type Handler = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

/** The one URL in front of every service. */
export interface Gateway {
  readonly url: string;
  readonly server: Server;
  route(basePath: string, handler: Handler): void;
  stop(): Promise<void>;
}

/** Ends a response with a JSON body. */
export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json; charset=utf-8' }).end(JSON.stringify(body));
}

/** Starts a gateway with no routes. */
export async function startGateway(port: number, maxUrlLength: number): Promise<Gateway> {
  const routes = new Map<string, Handler>();

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = '/', headers } = request;
    response.setHeader('access-control-allow-origin', '*');
    response.setHeader('access-control-expose-headers', 'Content-Range, Content-Profile, Retry-After, *');
    if (request.method === 'OPTIONS' && headers['access-control-request-method']) {
      response.setHeader('access-control-allow-methods', 'GET, HEAD, POST, PUT, PATCH, DELETE');
      response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
      response.writeHead(204, { 'access-control-max-age': '3600' }).end();
      return;
    }
    if (url.length > maxUrlLength) {
      return sendJson(response, 414, {
        message: `The URL is over the stack's maxUrlLength, ${maxUrlLength}.`,
      });
    }
    const handler = routes.get(/^\/[^/?]+\/[^/?]+/.exec(url)?.[0] ?? '');
    if (!handler) {
      return sendJson(response, 404, { message: "Nothing serves this path. Check the stack's `services`." });
    }
    if (headers.apikey) headers.authorization ??= `Bearer ${String(headers.apikey)}`;
    await handler(request, response);
  }

  // Idle sockets are left for the client to close: a server that closes one races the next request on it.
  const server = createServer(
    { noDelay: true, keepAliveTimeout: 0, maxHeaderSize: maxUrlLength + 2 ** 20 },
    (request, response) => {
      answer(request, response).catch((error: unknown) => {
        if (response.headersSent) response.destroy();
        else sendJson(response, 500, { message: String(error) });
      });
    },
  );

  return {
    url: `http://${HOST}:${await listen(server, port)}`,
    server,
    route: (basePath, handler) => void routes.set(basePath, handler),
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
