import { share } from '../engine/reading/share';
import type { LoadContext } from '../engine/reading/source';
import { maxRowsOf } from '../engine/settings';
import type { Row } from '../maintain/row';
import type { Reply } from '../query/request';
import { same } from '../values/same';
import { pagesOf, runsOf, spansOf, toPages, type Pages, type Run } from './pages';

/** How one kind of paging asks for rows. */
export interface Pager {
  readonly pageSize: number;
  /** The query asks for an exact count. */
  readonly exact: boolean;
  /** It finds its place by the values of the row before, not by position. */
  readonly keyset?: boolean;
  /** The most rows to ask for at once, if less than the row cap. */
  readonly chunk?: number;
  /** `limit` rows from position `from`. With `keyset`, `previous` is the row before that position. */
  read(from: number, limit: number, previous: Row | undefined, context: LoadContext): Promise<Reply<Row[]>>;
  /** What tells one row from another, if the rows show it. */
  identify?(row: Row): unknown;
}

/** Someone else's write can shift the rows between two requests. After this many fresh starts, they are kept. */
const MAX_RESTARTS = 2;

const idColumnOf = (row: Row): unknown => row.id;

/** Whether the next request starts at the last known row, and not after it. */
function rereadsLastRow({ keyset, pageSize }: Pager, rowCount: number): boolean {
  if (!rowCount) return false;
  // By position, finding the same row there again shows that nothing has shifted.
  if (!keyset) return true;
  // By key, the extra row after a full page was never shown, and newer rows may sort before it.
  return (rowCount - 1) % pageSize === 0;
}

/**
 * Whether a reply shows that rows have moved since the request before: it repeats a `kept` row, or it doesn't start
 * with the row that was read again.
 */
function hasShifted(
  pager: Pager,
  kept: readonly Row[],
  reread: Row | undefined,
  data: readonly Row[],
): boolean {
  const { identify = idColumnOf } = pager;
  if (!kept.length) return false;
  if (reread && !pager.keyset) {
    const [first] = data;
    if (!first) return true;
    const id = identify(reread);
    const isSameRow = id === undefined ? same(reread, first) : id === identify(first);
    if (!isSameRow) return true;
  }
  const keptIds = new Set(kept.map(identify));
  keptIds.delete(undefined);
  return data.some((row) => keptIds.has(identify(row)));
}

/** Reads the rows that a run lacks. `known` are its first rows. */
async function fill(
  pager: Pager,
  first: number,
  size: number,
  known: readonly Row[],
  context: LoadContext,
): Promise<Run> {
  const { pageSize, keyset } = pager;
  const offset = first * pageSize;
  const limit = size * pageSize + 1;
  const chunk = Math.max(2, Math.min(pager.chunk ?? Infinity, maxRowsOf(context.engine?.settings)));
  let rows = known;
  let restarts = 0;
  for (;;) {
    const rereads = rereadsLastRow(pager, rows.length);
    const reread = rereads ? rows.at(-1) : undefined;
    const kept = rereads ? rows.slice(0, -1) : rows;
    const asked = Math.min(chunk, limit - kept.length);
    const reply = await pager.read(offset + kept.length, asked, kept.at(-1), context);
    const data = reply.data ?? [];

    if (restarts < MAX_RESTARTS && hasShifted(pager, kept, reread, data)) {
      restarts++;
      rows = [];
      continue;
    }

    const before = rows.length;
    rows = [...kept, ...data].slice(0, limit);
    let { count } = reply;
    // After a key, the server counts only the rows that follow it.
    if (keyset && count !== null) count += kept.length;
    // A short reply ends the list, unless an exact count shows that the server's row cap is lower than `maxRows`.
    const isCapped = pager.exact && count !== null && offset + rows.length < count && rows.length > before;
    const complete = data.length < asked && !isCapped;
    if (complete || rows.length >= limit) return { first, size, rows, count, offset, limit, complete };
  }
}

/** Reads a paged query: the pages that are cached or wanted, one request at a time. */
export async function loadPages(
  pager: Pager,
  initial: readonly number[],
  context: LoadContext,
): Promise<Pages> {
  const { pageSize } = pager;
  const { engine, entry, resume } = context;
  const old = pagesOf(entry ? engine?.confirmed(entry) : undefined, pageSize);
  const cached = runsOf(old, pageSize);
  const indexes = new Set(old.map((page) => page.index));
  if (!old.length && !entry?.wantedPages?.size) {
    for (const index of initial) indexes.add(index);
  }
  let runs: Run[] = resume ? cached : [];
  let count: number | null | undefined;

  // More pages may be asked for while these load.
  do {
    for (const index of entry?.wantedPages ?? []) indexes.add(index);
    const known = runs;
    runs = [];
    const spans = spansOf([...indexes].sort((a, b) => a - b));
    for (const [first, size] of spans) {
      const knownRun = known.find((run) => run.first === first);
      const isWhole =
        knownRun && knownRun.size === size && (knownRun.complete || knownRun.rows.length >= knownRun.limit);
      // Even when no row is missing, a count may be, so at least one request is sent.
      const isLastChance = count === undefined && first === spans.at(-1)?.[0];
      const run =
        isWhole && !isLastChance ? knownRun : await fill(pager, first, size, knownRun?.rows ?? [], context);
      if (run !== knownRun) count = run.count;
      runs.push(run);
    }
  } while ([...(entry?.wantedPages ?? [])].some((index) => !indexes.has(index)));

  const oldRows = cached.flatMap((run) => run.rows);
  return toPages(
    runs.map((run) => ({ ...run, rows: share(oldRows, run.rows), count: count ?? null })),
    pageSize,
    old,
  );
}
