// An infinite query is one cached value. A refetch starts from the first page and follows the new cursors: the old
// ones would leave gaps and overlaps where rows have come or gone.

import type { Engine } from '../engine/engine';
import type { LoadContext, Source } from '../engine/source';
import { connectionOf, type Connection } from './connection';
import { post, type Data } from './endpoint';
import { describeCall, type Call, type GraphQLReply } from './source';

/** What the host's cache holds for an infinite GraphQL query: its pages, joined into one reply. */
export interface GraphQLPages<Result = Data> extends GraphQLReply<Result> {
  /** How many pages that is. 1 unless set. */
  size?: number;
}

/** A source that can tell whether a page follows. */
export interface PagesSource extends Source<GraphQLPages> {
  readonly connection: Connection;
}

/** Reads the pages that are cached or wanted, one request at a time. */
async function loadPages(
  { endpoint, operation, variables }: Call,
  connection: Connection,
  { engine, entry, resume, signal }: LoadContext,
): Promise<GraphQLPages> {
  const cached = entry && (engine!.confirmed(entry) as GraphQLPages | undefined);
  const had = cached?.size ?? 1;
  // More pages may be asked for while these load.
  const wanted = () => Math.max(had, Math.max(...(entry?.wanted ?? [])) + 1);
  const first = async () => ({ data: await post(endpoint, operation, variables, signal), size: 1 });

  let { data, size } = resume && cached ? { data: cached.data, size: had } : await first();
  let hasRestarted = false;
  for (let cursor; size < wanted() && (cursor = connection.next(data));) {
    const page = await post(endpoint, operation, { ...variables, [connection.variable]: cursor }, signal);
    const seen = new Set(connection.ids(data));
    // Someone else has moved a row past the cursor. If it repeats after a fresh start, its `id` is not a key.
    if (!hasRestarted && connection.ids(page).some((id) => seen.has(id))) {
      hasRestarted = true;
      ({ data, size } = await first());
    } else {
      data = connection.join(data, page);
      size++;
    }
  }
  return { data, size };
}

/** An infinite GraphQL query as something to cache. */
export function pagesSource(engine: Engine, call: Call): PagesSource {
  const connection = connectionOf(call.operation, call.variables);
  return {
    ...describeCall(engine, call, true),
    connection,
    load: (context) => loadPages(call, connection, context),
  };
}
