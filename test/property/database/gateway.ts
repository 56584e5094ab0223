// Stands between the library and PostgREST. It delays and spoils writes, and records what became of each request.

import { tick } from '../../support/app';

const html = (status) => () =>
  new Response('<html><body>Try again later.</body></html>', {
    status,
    headers: { 'content-type': 'text/html' },
  });
const json = (status, body) => () => Response.json(body, { status });

/** The answers that a gateway may give in PostgREST's place, by kind. */
export const GATEWAY_ERRORS = {
  HTML: [html(502), html(504), html(403)],
  'an empty 404': [() => new Response(null, { status: 404 })],
  JSON: [
    json(504, { code: 'GATEWAY_TIMEOUT', message: 'The upstream timed out.' }),
    json(502, { code: 'ERROR', message: 'Bad gateway.' }),
    json(400, { code: 'BAD_REQUEST', message: 'The reply was blocked.' }),
    json(503, { message: 'No healthy upstream.' }),
  ],
  'a lost reply': [() => Promise.reject(new TypeError('fetch failed'))],
  'a false 200': [html(200), json(200, { ok: true }), () => new Response(null, { status: 200 })],
};

function userOf(headers) {
  const [, claims] = headers.get('authorization').split('.');
  return JSON.parse(Buffer.from(claims, 'base64url')).sub;
}

/** A `fetch` in front of `forward`. Each write's requests carry its id in `x-write`, and go to its `requests`. */
export function createGateway(forward, findWrite) {
  return async (url, init = {}) => {
    const { pathname, search } = new URL(url);
    const { method = 'GET', body } = init;
    if (!pathname.startsWith('/rest/') || ['GET', 'HEAD'].includes(method)) return forward(url, init);

    const headers = new Headers(init.headers);
    const write = findWrite(Number(headers.get('x-write')));
    const { gatewayError, delays, requests } = write;
    const isSpoiled = gatewayError?.request === requests.length;
    const request = {
      method,
      search,
      body,
      userId: userOf(headers),
      tenant: headers.get('x-tenant'),
      isAfterUserChange: !!write.userHasLeft,
      isAfterOutcome: !!write.outcome,
      isSpoiled,
      /** PostgREST's own status, if the request reached it. */
      status: undefined,
    };
    requests.push(request);

    await write.screenIsRead;
    if (delays.request) await tick(delays.request);
    let response;
    if (!isSpoiled || gatewayError.letsThrough) {
      response = await forward(url, init);
      request.status = response.status;
    }
    if (delays.reply) await tick(delays.reply);
    return isSpoiled ? GATEWAY_ERRORS[gatewayError.kind][gatewayError.variant]() : response;
  };
}
