// An event lacks embeds, casts, computed columns and the values that can't be trusted. Where a query on screen
// would be refetched for want of them, the row is read by its key instead.

import type { ChangeApplier } from '../engine/applying/applier';
import { overlapTest } from '../engine/applying/echo';
import { patchValue } from '../engine/applying/patch-value';
import { columnTest } from '../engine/indexing/columns';
import { needsOn } from '../engine/selecting/needs';
import { readRows } from '../engine/selecting/read-rows';
import { widen } from '../engine/selecting/widen';
import { present } from '../errors/invariant';
import { unknownChange, type Change } from '../maintain/change';
import { needsOf } from '../maintain/inputs';
import { includesTable, type Input } from '../maintain/plan-node';
import { valueOf } from '../maintain/projection';
import { merge, rowId } from '../maintain/row';
import type { RefetchReason } from '../maintain/verdict';
import { isEmbedId } from '../query/ids';
import { headersKey } from '../query/key';
import { columnField } from '../query/scanner';
import { requestFor, type Client } from './client';
import type { EventChange } from './translate';

/** Past this many requests for one table, refetching its queries is likely to cost less. */
const MAX_REQUESTS = 3;

/** The doubts that knowing more of a row can settle. */
const CURABLE: readonly RefetchReason[] = ['missing-column', 'filter', 'embed', 'sort-column', 'join'];

/** A change to each row that is to be read, by table and then by id. */
export type Wanted = Map<string, Map<string, Change>>;

/** Names a row within its table: its key's columns, then their values. */
const idOf = ({ key }: Change) => Object.keys(key).join() + rowId(key, Object.keys(key));

/** Whether a change lacks something that a query needs. An `input` of `null` stands for every column. */
function lacks({ after = {}, columns }: Change, input: Input | null): boolean {
  if (!input) return !columns || columns.some((name) => after[name] === undefined);
  const isEmbed = 'selection' in input;
  return isEmbed || valueOf(after, input) === undefined;
}

/** Tries each change on the queries that it reaches, and picks the rows about which one of them is in doubt. */
export function wantedRows(applier: ChangeApplier, changes: readonly Change[]): Wanted {
  const { engine, index } = applier;
  const wanted: Wanted = new Map();
  index.sync();
  const lost = changes.filter(({ op, key }) => op === 'unknown' && !Object.keys(key).length);
  const lostTables = [...new Set(lost.map(({ table }) => table))];
  const changesWithRow = changes.filter(({ after }) => after);
  for (const [{ entry, info, hasLoaded }, reaching] of index.reach(changesWithRow)) {
    const { plan, tables } = info;
    if (!plan || !hasLoaded || entry.trust === 'doubted' || !entry.slot.isWatched()) continue;
    const isRefetchedAnyway =
      lostTables.some((table) => includesTable(tables, table)) ||
      reaching.some(({ table }) => includesTable(plan.opaque, table));
    if (isRefetchedAnyway) continue;
    const needs = plan.nodes.map((node) => [node.table, needsOf(node)] as const);

    for (const change of reaching) {
      const { table } = change;
      const lacksInput = needs.some(
        ([name, inputs]) => name === table && inputs.some((input) => lacks(change, input)),
      );
      if (!lacksInput) continue;
      const id = idOf(change);
      if (wanted.get(table)?.has(id)) continue;
      const { doubts } = patchValue(
        info,
        engine.confirmed(entry),
        [change],
        applier.contextFor(entry.readAt),
      );
      if (!CURABLE.some((doubt) => doubts.includes(doubt))) continue;
      const rows = wanted.get(table) ?? new Map<string, Change>();
      rows.set(id, change);
      wanted.set(table, rows);
    }
  }
  return wanted;
}

/** What was read of each wanted row, by table and id. `null` stands for a row that is not there. */
export type Found = Map<string, Pick<Change, 'after' | 'columns' | 'headers'> | null>;

/** Reads the wanted rows of one table into `found`. If that fails, their events stay as they are, and cause refetches. */
export async function readWanted(
  applier: ChangeApplier,
  client: Client,
  table: string,
  changes: ReadonlyMap<string, Change>,
  found: Found,
): Promise<void> {
  const rows = new Map([...changes].map(([id, { key }]) => [id, key]));
  // One request filters by one set of key columns. Rows that are keyed by others are left unread.
  const names = Object.keys(present([...rows.values()].at(-1), 'a wanted row'));
  const alike = [...rows].filter(([, key]) => Object.keys(key).join() === names.join());
  const { search, read } = widen(
    names.map(columnField),
    needsOn(applier.index, table, [...changes.values()]),
    columnTest(applier.index, applier.engine.settings.schema, table, names),
    'read',
  );
  const request = { ...requestFor(client, table, '*'), search };
  const reply = await readRows(
    request,
    alike.map(([, key]) => key),
    MAX_REQUESTS,
  );
  if (!reply) return;
  for (const [id] of alike) found.set(table + id, null);
  const readIds = new Set<string>();
  for (const { known, columns } of reply.map(read)) {
    const id = table + names.join() + rowId(known, names);
    // Two rows under one key show that the key's columns were guessed wrong.
    found.set(id, readIds.has(id) ? null : { after: known, columns, headers: headersKey(request) });
    readIds.add(id);
  }
}

/**
 * The changes, filled in with the rows that were read. `seen` holds the changes that were applied during that
 * read, which may be newer than its reply.
 *
 *     read    ├────────┤     a write to the row: refetch
 *     write       ●          a write to any other: the read's embeds may predate it, so they are left out
 */
export function completed(
  changes: readonly EventChange[],
  found: Found,
  seen: readonly Change[],
): EventChange[] {
  return changes.map((change) => {
    const { table, key } = change;
    if (!change.after) return change;
    const row = found.get(table + idOf(change));
    if (row === undefined) return change;
    // A row that the read didn't find may only be hidden by row security. Applying a delete would cascade.
    if (!row || seen.some(overlapTest(change))) return { ...unknownChange(table), key };
    const values = Object.entries(present(row.after, 'the row that was read')).filter(
      ([id]) => !seen.length || !isEmbedId(id),
    );
    return {
      ...change,
      after: merge(change.after, Object.fromEntries(values)),
      columns: row.columns ?? change.columns,
      headers: row.headers,
    };
  });
}
