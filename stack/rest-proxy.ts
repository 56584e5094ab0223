import { Agent, request as send } from 'node:http';
import { sendJson, type Gateway } from './gateway';
import { HOST } from './ports';

const BASE_PATH = '/rest/v1';
const REPLACED_HEADERS = /^(connection|keep-alive|transfer-encoding|access-control-.*)$/;

/** Forwards `/rest/v1` to PostgREST over kept-alive sockets. Returns a function that closes them. */
export function proxyRest(gateway: Gateway, port: number): () => void {
  // PostgREST drops a socket after 30 idle seconds. Dropping it first means no request meets a closing one.
  const agent = new Agent({ keepAlive: true, noDelay: true, timeout: 10_000 });

  gateway.route(BASE_PATH, (request, response) => {
    const path = (request.url ?? '').slice(BASE_PATH.length).replace(/^\/?/, '/');
    // Without an origin, PostgREST leaves CORS to the gateway.
    const { origin, connection, ...headers } = request.headers;
    const upstream = send({ host: HOST, port, path, method: request.method, headers, agent }, (reply) => {
      for (const [name, value] of Object.entries(reply.headers)) {
        if (value !== undefined && !REPLACED_HEADERS.test(name)) response.setHeader(name, value);
      }
      response.writeHead(reply.statusCode ?? 502, reply.statusMessage);
      reply.on('error', () => response.destroy()).pipe(response);
    });
    upstream.on('error', (error) => {
      if (response.headersSent) response.destroy();
      else sendJson(response, 502, { message: `PostgREST did not answer: ${error.message}` });
    });
    response.on('close', () => response.writableFinished || upstream.destroy());
    request.pipe(upstream);
  });

  return () => agent.destroy();
}
