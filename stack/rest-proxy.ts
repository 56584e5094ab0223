import { Agent, request as send } from 'node:http';
import { sendJson, type Gateway } from './gateway';
import type { Hosted } from './hosted';
import { SEND_FAILURE } from './hosted/failures';
import { HOST } from './ports';

const BASE_PATH = '/rest/v1';
const REPLACED_HEADERS = /^(connection|keep-alive|transfer-encoding|access-control-.*)$/;

/** Forwards `/rest/v1` to PostgREST over kept-alive sockets. Returns a function that closes them. */
export function proxyRest(gateway: Gateway, primaryPort: number, hosted: Hosted): () => void {
  // PostgREST drops a socket after 30 idle seconds. Dropping it first means no request meets a closing one.
  const agent = new Agent({ keepAlive: true, noDelay: true, timeout: 10_000 });

  gateway.route(BASE_PATH, (request, response) => {
    const { failure, cutsRangeError, fillsEmptyAuthorization, replicaPort } = hosted.treat(request);
    if (failure && failure !== 'timeout-after-commit') return SEND_FAILURE[failure](response);

    const port = replicaPort ?? primaryPort;
    const path = (request.url ?? '').slice(BASE_PATH.length).replace(/^\/?/, '/');
    // Without an origin, PostgREST leaves CORS to the gateway.
    const { origin, connection, ...headers } = request.headers;
    if (fillsEmptyAuthorization && headers.apikey)
      headers.authorization ||= `Bearer ${String(headers.apikey)}`;
    const upstream = send({ host: HOST, port, path, method: request.method, headers, agent }, (reply) => {
      reply.on('error', () => response.destroy());
      if (failure) {
        reply.on('end', () => SEND_FAILURE[failure](response)).resume();
        return;
      }
      for (const [name, value] of Object.entries(reply.headers)) {
        if (value !== undefined && !REPLACED_HEADERS.test(name)) response.setHeader(name, value);
      }
      if (cutsRangeError && reply.statusCode === 416) {
        reply.resume();
        response.writeHead(416, reply.statusMessage, { 'content-length': 2 }).end('{"');
        return;
      }
      response.writeHead(reply.statusCode ?? 502, reply.statusMessage);
      reply.pipe(response);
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
