// Tells of each plain write that a client sends, and of how it ends.

import { SupafreshError } from '../errors/error';
import type { Row } from '../maintain/row';
import { isPostgrestSuccess } from '../query/response';
import { mayHaveLanded } from '../storage/call';
import { provesNoCommit } from '../writes/calls/outcome';
import { parseJson, plainWriteOf, type PlainWrite, type TableWrite } from './plain-write';
import { tapClient } from './tap';
import { isRecord } from './wire';

export interface Ending {
  /** A write is `uncertain` if its reply was lost or is not the server's. It may even commit later. */
  readonly outcome: 'committed' | 'refused' | 'uncertain';
  /** The rows of a table write's reply, if it has them as plain JSON. */
  readonly rows?: readonly Row[];
  /** How many rows a table write met, if the reply says. */
  readonly count?: number;
}

const COMMITTED: Ending = { outcome: 'committed' };
const REFUSED: Ending = { outcome: 'refused' };
const UNCERTAIN: Ending = { outcome: 'uncertain' };

/** Any other `Accept` header, such as that of `csv()`, `stripNulls()` or `explain()`, changes what the rows show. */
const PLAIN_JSON = /^application\/(json|vnd\.pgrst\.object\+json)$/;

/** Reads a copy, so that the caller can still read the response. */
const textOf = async (response: Response): Promise<string> => response.clone().text();

/** `0-2/*` says that three rows were met. With a `count` option, the total follows the slash. */
function countOf({ request }: TableWrite, { headers }: Response): number | undefined {
  const [, last, total] = /^(?:0-(\d+)|\*)\/(\d+|\*)$/.exec(headers.get('content-range') ?? '') ?? [];
  if (last) return Number(last) + 1;
  return request.headers.prefer?.includes('count=exact') && total !== '*' && total
    ? Number(total)
    : undefined;
}

async function tableEnding(write: TableWrite, response: Response): Promise<Ending> {
  const { accept = 'application/json', prefer = '' } = write.request.headers;
  // Whether `rollback()` is obeyed depends on the server's settings, so such a reply proves nothing.
  if (!PLAIN_JSON.test(accept) || prefer.includes('tx=rollback')) return COMMITTED;
  const text = await textOf(response);
  const data: unknown = text ? JSON.parse(text) : null;
  if (!isPostgrestSuccess(write.request, data, response)) return UNCERTAIN;
  const rows = data === null ? undefined : [data].flat();
  if (rows && !rows.every(isRecord)) return UNCERTAIN;
  return { ...COMMITTED, rows, count: countOf(write, response) };
}

/** pg_graphql rolls a request back when it answers with errors alone. */
async function mutationEnding(response: Response): Promise<Ending> {
  const { data, errors } = Object(JSON.parse(await textOf(response))) as Row;
  if (data) return COMMITTED;
  return Array.isArray(errors) && errors.length ? REFUSED : UNCERTAIN;
}

async function endingOf(write: PlainWrite, response: Response): Promise<Ending> {
  const { ok, status } = response;
  if (write.kind === 'storage') {
    if (ok) return COMMITTED;
    return mayHaveLanded(new SupafreshError({ status })) ? UNCERTAIN : REFUSED;
  }
  if (!ok) {
    const error = new SupafreshError({ ...Object(parseJson(await textOf(response))), status });
    return provesNoCommit(error) ? REFUSED : UNCERTAIN;
  }
  if (write.kind === 'call') return COMMITTED;
  return write.kind === 'table' ? tableEnding(write, response) : mutationEnding(response);
}

/** Told how a write ended, before its caller is. */
export type OnEnd = (ending: Ending) => void;

/** Told of a write before it leaves. */
export type OnWrite = (write: PlainWrite) => OnEnd | undefined;

/** Watches a client's plain writes, until the returned function is called. */
export const watchWrites = (client: object | undefined, caller: string, onWrite: OnWrite): (() => void) =>
  tapClient(client, caller, (request) => {
    const write = plainWriteOf(request);
    const onEnd = write && onWrite(write);
    if (!write || !onEnd) return undefined;
    // A request that fails on a device which had no network to begin with never left.
    const noResponse = globalThis.navigator?.onLine === false ? REFUSED : UNCERTAIN;
    return async (response) =>
      onEnd(response ? await endingOf(write, response).catch(() => UNCERTAIN) : noResponse);
  });
