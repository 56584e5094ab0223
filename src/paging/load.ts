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

/** Reads the rows that a run lacks. `known` are its first rows. */
async function fill(
  pager: Pager,
  first: number,
  size: number,
  known: readonly Row[],
  context: LoadContext,
): Promise<Run> {
  const { pageSize, keyset, identify = (row) => row.id } = pager;
  const offset = first * pageSize;
  const limit = size * pageSize + 1;
  const chunk = Math.max(2, Math.min(pager.chunk ?? Infinity, maxRowsOf(context.engine?.settings)));
  let rows = known;
  for (let restarts = 0; ;) {
    // By position, the last known row is read again as a witness that nothing shifted. By key, it is read again
    // if it was never shown, since newer rows may sort before it.
    const again = rows.length && (!keyset || rows.length % pageSize === 1 % pageSize) ? 1 : 0;
    const kept = rows.slice(0, rows.length - again);
    const asked = Math.min(chunk, limit - kept.length);
    const reply = await pager.read(offset + kept.length, asked, kept.at(-1), context);
    const data = reply.data ?? [];

    const ids = new Set(kept.map(identify));
    ids.delete(undefined);
    const witness = again && !keyset && rows.at(-1)!;
    const stayed =
      !witness ||
      (data[0] &&
        (identify(witness) === undefined ? same(witness, data[0]) : identify(witness) === identify(data[0])));
    if (kept.length && (!stayed || data.some((row) => ids.has(identify(row)))) && restarts++ < MAX_RESTARTS) {
      rows = [];
      continue;
    }

    const before = rows.length;
    rows = [...kept, ...data].slice(0, limit);
    // After a key, the server counts only the rows that follow it.
    const count = reply.count === null ? null : reply.count + (keyset ? kept.length : 0);
    // An exact count shows a row cap lower than the one we were told of.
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
  const old = pagesOf(entry && engine?.confirmed(entry), pageSize);
  const cached = runsOf(old, pageSize);
  const indexes = new Set(
    old.length ? old.map((page) => page.index) : entry?.wantedPages?.size ? [] : initial,
  );
  let runs: Run[] = resume ? cached : [];
  let count: number | null | undefined;

  // More pages may be asked for while these load.
  do {
    for (const index of entry?.wantedPages ?? []) indexes.add(index);
    const known = runs;
    runs = [];
    const spans = spansOf([...indexes].sort((a, b) => a - b));
    for (const [first, size] of spans) {
      const head = known.find((run) => run.first === first);
      const isWhole = head && head.size === size && (head.complete || head.rows.length >= head.limit);
      // Even when no row is missing, a count may be, so at least one request is sent.
      const isLastChance = count === undefined && first === spans.at(-1)![0];
      const run = isWhole && !isLastChance ? head : await fill(pager, first, size, head?.rows ?? [], context);
      if (run !== head) count = run.count;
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
