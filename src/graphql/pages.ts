// An infinite query is one cached value. A refetch starts from the first page and follows the new cursors: the old
// ones would leave gaps and overlaps where rows have come or gone.

import type { Engine } from '../engine/engine';
import type { LoadContext, Source } from '../engine/reading/source';
import { present } from '../errors/invariant';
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
  let cached: GraphQLPages | undefined;
  if (entry) cached = present(engine, "an entry's engine").confirmed(entry) as GraphQLPages | undefined;
  const cachedSize = cached?.size ?? 1;
  // A function, because more pages may be asked for while these load. `entry.wantedPages` holds page indexes.
  const wantedSize = () => Math.max(cachedSize, Math.max(...(entry?.wantedPages ?? [])) + 1);
  const loadFirstPage = () => post(endpoint, operation, variables, signal);

  let data: Data;
  let size: number;
  if (resume && cached) {
    data = cached.data;
    size = cachedSize;
  } else {
    data = await loadFirstPage();
    size = 1;
  }

  let hasRestarted = false;
  while (size < wantedSize()) {
    const cursor = connection.next(data);
    if (!cursor) break;
    const page = await post(endpoint, operation, { ...variables, [connection.variable]: cursor }, signal);
    const loadedIds = new Set(connection.ids(data));
    // A row that is already loaded shows up again if someone has moved it past the cursor, so start over. Do that
    // only once: if rows still repeat, their `id` is not unique, and starting over would never end.
    if (!hasRestarted && connection.ids(page).some((id) => loadedIds.has(id))) {
      hasRestarted = true;
      data = await loadFirstPage();
      size = 1;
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
