import { present } from '../../errors/invariant';
import type { Row } from '../../maintain/row';
import type { Request } from '../../query/request';
import { send } from '../../query/send';
import { within } from '../timers';
import { keyFilters } from './key-filters';

/** Events and queries wait for such a read, so it can't be left to hang. */
const TIMEOUT_MS = 5000;

/** Reads rows by key, in as few requests as their URLs allow. Gives nothing if that fails, or takes too many. */
export async function readRows(
  request: Request,
  keys: readonly Row[],
  maxRequests = Infinity,
): Promise<Row[] | undefined> {
  const chunks = keyFilters(keys, Object.keys(present(keys[0], 'a key to read')));
  if (chunks.length > maxRequests) return undefined;
  const controller = new AbortController();
  const replies = Promise.all(
    chunks.map(({ search }) =>
      send<Row[]>({ ...request, search: `${request.search}&${search}` }, controller.signal, true),
    ),
  );
  const outcome = await within(TIMEOUT_MS, replies).catch(() => undefined);
  if (!outcome) controller.abort();
  return outcome?.flatMap(({ data }) => data);
}
