import { share } from '../engine/reading/share';
import type { LoadContext } from '../engine/reading/source';
import { maxRowsOf } from '../engine/settings';
import type { Row } from '../maintain/row';
import type { Reply } from '../query/request';
import { same } from '../values/same';
import { pagesOf, runsOf, spansOf, toPages, withParams, type Page, type Pages, type Run } from './pages';
import { idsOn, settledAmong } from './settled';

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
 * Whether a reply shows that rows have moved since the request before: it repeats a `kept` row or one on a `settled`
 * page, or it doesn't start with the row that was read again.
 */
function hasShifted(
  pager: Pager,
  settled: readonly Page[],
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
  const settledIds = idsOn(settled, identify);
  return data.map(identify).some((id) => id !== undefined && (keptIds.has(id) || settledIds.has(id)));
}

/** Consecutive pages to read. */
interface Span {
  readonly first: number;
  readonly size: number;
  /** Its first rows. */
  readonly known: readonly Row[];
  /** The pages that lead up to it, if it goes on from any. */
  readonly settled: readonly Page[];
}

/** Reads the rows that a span lacks. If rows have moved, the run that it gives takes in the settled pages too. */
async function fill(
  pager: Pager,
  { first, size, known, settled }: Span,
  context: LoadContext,
  restarts = 0,
): Promise<Run> {
  const { pageSize, keyset } = pager;
  const offset = first * pageSize;
  const limit = size * pageSize + 1;
  const chunk = Math.max(2, Math.min(pager.chunk ?? Infinity, maxRowsOf(context.engine?.settings)));
  let rows = known;
  for (;;) {
    const rereads = rereadsLastRow(pager, rows.length);
    const reread = rereads ? rows.at(-1) : undefined;
    const kept = rereads ? rows.slice(0, -1) : rows;
    const asked = Math.min(chunk, limit - kept.length);
    const reply = await pager.read(offset + kept.length, asked, kept.at(-1), context);
    const data = reply.data ?? [];

    if (restarts < MAX_RESTARTS && hasShifted(pager, settled, kept, reread, data)) {
      const whole = { first: first - settled.length, size: size + settled.length, known: [], settled: [] };
      return fill(pager, whole, context, restarts + 1);
    }

    const before = rows.length;
    rows = [...kept, ...data].slice(0, limit);
    let { count } = reply;
    // After a key, the server counts only the rows that follow it.
    if (keyset && count !== null) count += offset + kept.length;
    // A short reply ends the list, unless an exact count shows that the server's row cap is lower than `maxRows`.
    const isCapped = pager.exact && count !== null && offset + rows.length < count && rows.length > before;
    const complete = data.length < asked && !isCapped;
    if (complete || rows.length >= limit) return { first, size, rows, count, offset, limit, complete };
  }
}

const isWhole = (run: Run, size: number): boolean =>
  run.size === size && (run.complete || run.rows.length >= run.limit);

/** Reads a paged query: the pages that are cached or wanted, one request at a time. */
export async function loadPages(
  pager: Pager,
  initial: readonly number[],
  context: LoadContext,
): Promise<Pages> {
  const { pageSize } = pager;
  const { engine, entry, resume } = context;
  const old = pagesOf(entry ? engine?.confirmed(entry) : undefined, pageSize);
  let settled = resume ? settledAmong(old) : [];
  let runs: Run[] = resume ? runsOf(old.slice(settled.length), pageSize) : [];
  let count: number | null = null;
  let hasRead = false;
  const wanted = (): number[] => [...(entry?.wantedPages ?? [])].filter((index) => index >= settled.length);
  const indexes = new Set(old.slice(settled.length).map((page) => page.index));
  if (!old.length && !entry?.wantedPages?.size) {
    for (const index of initial) indexes.add(index);
  }

  // More pages may be asked for while these load.
  do {
    for (const index of wanted()) indexes.add(index);
    const known = runs;
    runs = [];
    const spans = spansOf([...indexes].sort((a, b) => a - b));
    for (const [first, size] of spans) {
      let run = known.find((candidate) => candidate.first === first);
      // Even when no row is missing, a count may be, so at least one request is sent.
      const isLastChance = !hasRead && first === spans.at(-1)?.[0];
      if (!run || !isWhole(run, size) || isLastChance) {
        const span = {
          first,
          size,
          known: run?.rows ?? [],
          settled: first === settled.length ? settled : [],
        };
        run = await fill(pager, span, context);
        count = run.count;
        hasRead = true;
      }
      if (run.first < first) {
        for (const { index } of settled) indexes.add(index);
        settled = [];
      }
      runs.push(run);
    }
  } while (wanted().some((index) => !indexes.has(index)));

  const replaced = old.slice(settled.length);
  const oldRows = runsOf(replaced, pageSize).flatMap((run) => run.rows);
  const { pages } = toPages(
    runs.map((run) => ({ ...run, rows: share(oldRows, run.rows), count })),
    pageSize,
    replaced,
  );
  // The pages of a run all have the same count.
  const recounted = settled[0]?.count === count ? settled : settled.map((page) => ({ ...page, count }));
  return withParams(recounted.concat(pages));
}
