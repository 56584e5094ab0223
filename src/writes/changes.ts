import { isEcho, mayOverlap } from '../engine/echo';
import type { Keeper } from '../engine/keeper';
import { anyChange, identifies, merge, pick, type Change, type Row } from '../maintain/change';
import { untouchedBy } from '../maintain/consequences';
import { headersKey } from '../query/key';
import { rowId } from './input';
import type { Returned, Statement } from './statement';

/** What a reply says happened. `recalled` holds what the cache knew of each row when the write was sent. */
export function changesOf(
  { engine }: Keeper,
  { target, verb, keys, rows, options }: Statement,
  { written }: Returned,
  recalled: ReadonlyMap<string, Row | undefined>,
  since: number,
): Change[] {
  const table = `${target.schema}.${target.table}`;
  const ids = written?.map(({ known }) => rowId(known, keys));
  const hasKey = rows.some((row) => keys.some((name) => name in row));
  const otherConflict =
    verb === 'upsert' && !!options.onConflict && options.onConflict.replace(/\s/g, '') !== keys.join();
  const inserts =
    verb === 'insert' || (verb === 'upsert' && (options.ignoreDuplicates || (!hasKey && !otherConflict)));
  if (
    !written ||
    new Set(ids).size < written.length ||
    !written.every(({ known }) => keys.every((name) => identifies(known[name]))) ||
    // Such an upsert may have given an existing row another key.
    (otherConflict && hasKey && !inserts)
  ) {
    return [anyChange(table)];
  }

  const names = [...new Set(rows.flatMap(Object.keys))];
  const common = {
    table,
    since,
    headers: headersKey(target),
    written: names,
    untouched: untouchedBy(engine.settings.schema, table, names),
  };
  return written.map(({ known, columns }, i): Change => {
    const key = pick(known, keys);
    const before = inserts ? undefined : recalled.get(ids![i]!);
    if (verb === 'delete') return { op: verb, key, before: merge(before, known), ...common };
    return {
      op: inserts ? 'insert' : before ? 'update' : verb,
      key,
      before,
      after: known,
      columns,
      ...common,
    };
  });
}

/**
 * Squares a reply with the changes that landed while it was on its way, and whose order against it is unknown.
 *
 *     write  ├───────────────┤     the event is the write's echo: the cache has it already
 *     event        ●               any other change to the row: show the reply, and refetch
 */
export function reconcile(
  keeper: Keeper,
  changes: readonly Change[],
  seen: readonly Change[],
  isSplit: boolean,
): Change[] {
  const awaited: Change[] = [];
  const reconciled = changes.flatMap((change): Change[] => {
    if (change.op === 'unknown') return [change];
    const rivals = seen.filter((other) => mayOverlap(other, change));
    if (rivals.some((other) => other.since === undefined && isEcho(other, change))) return [];
    if (!rivals.length) awaited.push(change);
    // An embed in the reply may or may not show those changes, or the other requests of a write that was split.
    const fresh = Object.entries(change.after ?? {}).filter(([id]) => !id.startsWith('\0['));
    const trimmed =
      (isSplit || seen.length) && change.after ? { ...change, after: Object.fromEntries(fresh) } : change;
    return rivals.length ? [trimmed, { ...anyChange(change.table), key: change.key }] : [trimmed];
  });
  for (const listener of keeper.echoes) listener(awaited);
  return reconciled;
}
