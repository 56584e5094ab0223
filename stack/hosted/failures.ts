import type { ServerResponse } from 'node:http';
import { sendJson } from '../gateway';

/** A reply that a hosted project gives now and then, in place of the right one. */
export type Failure =
  'jwt-issued-at-future' | 'jwt-expired' | 'timeout-after-commit' | 'empty-404' | 'unavailable';

function refuseToken(response: ServerResponse, message: string): void {
  response.setHeader('www-authenticate', `Bearer error="invalid_token", error_description="${message}"`);
  sendJson(response, 401, { code: 'PGRST303', details: null, hint: null, message });
}

/** Ends a response as each failure does. */
export const SEND_FAILURE: Record<Failure, (response: ServerResponse) => void> = {
  'jwt-issued-at-future': (response) => refuseToken(response, 'JWT issued at future'),
  'jwt-expired': (response) => refuseToken(response, 'JWT expired'),
  'timeout-after-commit': (response) =>
    sendJson(response, 504, { code: 'GATEWAY_TIMEOUT', message: 'The upstream server timed out.' }),
  'empty-404': (response) => void response.writeHead(404).end(),
  unavailable: (response) => sendJson(response, 503, { message: 'The service is unavailable.' }),
};
