// What the error of a request says about trying again.

import { isTransient, type SupafreshError } from '../../errors/error';
import { provesNoCommit } from '../../writes/calls/outcome';

/** A gateway answers these without passing the request on: a bad token, a quota, a rate limit, or no server. */
const NOT_PASSED_ON = [401, 402, 429, 521, 523, 525, 526, 530, 540];

/** Outside a browser, `fetch` says when it made no connection. */
const NO_CONNECTION = /\b(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)\b/;

/** Whether it is sure that the request stored nothing. PGRST000 is a connection to Postgres that was never made. */
export const storedNothing = (error: SupafreshError): boolean =>
  provesNoCommit(error) ||
  NOT_PASSED_ON.includes(error.status) ||
  error.code === 'PGRST000' ||
  (!error.status && NO_CONNECTION.test(`${error.code} ${error.details}`));

/** Whether the trouble is with the token or the quota, and so would stop any write. With no user, 42501 has status 401. */
export const stopsEveryWrite = ({ status, code }: SupafreshError): boolean =>
  (status === 401 && code !== '42501') || status === 402 || status === 429;

export const mayPass = (error: SupafreshError): boolean =>
  isTransient(error) || stopsEveryWrite(error) || (!error.status && error.message.startsWith('AbortError'));

/** Whether a failed read shows that the server is there, as opposed to a captive portal or a gateway with no server. */
export const cameFromServer = (error: SupafreshError): boolean =>
  !mayPass(error) && error.status >= 400 && (error.status < 500 || !!error.code);

/** Whether the table has a row with the write's primary key already. */
export const isDuplicateKey = ({ code, message }: SupafreshError): boolean =>
  code === '23505' && message.includes('_pkey"');
