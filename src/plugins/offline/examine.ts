// A write has left, and no reply came. PostgREST has no idempotency key, so the rows themselves are read:
//
//                they show the write     they don't
//     insert     stored                  its key is free: repeat
//     delete     stored                  repeat
//     update     stored                  it has a version, or the rows are as they were: repeat
//     upsert     stored                  its key is free, or the rows are as they were: repeat
//
// Anything else is unknown, and so is a row with no key: one that looks alike may be another, and the row itself may
// have been edited since. The first request may still be running. A key or a version stops a second copy, so
// any other repeat waits until the first can no longer commit.

import { keyFilters } from '../../engine/selecting/key-filters';
import type { SupafreshError } from '../../errors/error';
import { hasKey, pick, sameKey, type Row } from '../../maintain/row';
import { ownValue, tableIn } from '../../schema/lookup';
import { same } from '../../values';
import { isUuid, looseText } from '../../writes/labels';
import { storedId } from '../../writes/table/keys';
import { hasUniqueKeys } from '../../writes/table/outcome';
import { ownVersionsOf, versionedRow } from '../../writes/table/own-versions';
import { readRows, readWholeRows, type Sender } from '../../writes/table/request';
import { mergeByKey } from '../../writes/table/statements';
import { conflictColumns, type Write } from '../../writes/table/write';
import { isAsBefore, wasKnown, type Fingerprints } from './fingerprints';
import type { Departure } from './records';

/** A row of the write, with what the cache knew of it when it left, and the server's rows under its key. */
export interface Compared {
  readonly row: Row;
  readonly before: Fingerprints | undefined;
  readonly found: readonly Row[];
}

export type Finding = {
  /** The rows that show the write. */
  readonly stored: readonly Compared[];
} & (
  | { readonly verdict: 'stored' | 'unknown' | 'too early' }
  | { readonly verdict: 'repeat'; readonly write: Write }
);

/** A request may wait 10 s for a database connection, and Supabase then lets a user's statement run for 8 s. */
export const LATE_COMMIT_MS = 20_000;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::[\d.]+)?))?(Z|[+-]\d\d:\d\d)?$/;

/** A missing right, table or column, or a key that is no value of its type. */
const REFUSED_READ = /^(42|22|PGRST[12])/;

const UNKNOWN: Finding = { verdict: 'unknown', stored: [] };

/** The columns by which the write's rows are found. */
const namingColumns = (write: Write): readonly string[] =>
  write.verb === 'upsert' ? conflictColumns(write) : write.keys;

export const canBeExamined = (write: Write): boolean =>
  write.rows.every((row) => hasKey(row, namingColumns(write)));

/** A column with no zone ignores the one that it is sent, and a date ignores the time. */
function isSameTime(sent: string, stored: string): boolean {
  const [, day, time = '00:00', zone = 'Z'] = TIME.exec(sent) ?? [];
  const [, storedDay, storedTime, storedZone] = TIME.exec(stored) ?? [];
  if (!day || !storedTime) return !!day && day === storedDay;
  return (
    Date.parse(`${day}T${time}${storedZone ? zone : 'Z'}`) ===
    Date.parse(`${storedDay}T${storedTime}${storedZone ?? 'Z'}`)
  );
}

/** Whether Postgres would return `stored` for `sent`. It respells times, uuids, and numbers that were sent as text. */
function isSameValue(sent: unknown, stored: unknown): boolean {
  if (same(sent, stored)) return true;
  if (typeof sent === 'object' || typeof stored === 'object') return false;
  if (typeof stored === 'number') return sent !== '' && Number(sent) === stored;
  return isUuid(sent)
    ? looseText(sent) === stored
    : sameKey(sent, stored) || isSameTime(`${sent}`, `${stored}`);
}

/** Whether a trigger may give a new row another key than it was sent with. */
function mayReplaceKey({ applier }: Sender, write: Write): boolean {
  const columns = tableIn(applier.engine.settings.schema, write.table)?.columns;
  return namingColumns(write).some((name) => ownValue(columns, name)?.setOnInsert);
}

const writtenColumns = (write: Write, row: Row): string[] =>
  Object.keys(row).filter((name) => name !== write.options.version && !namingColumns(write).includes(name));

const showsWrite = (write: Write, { row, found }: Compared): boolean =>
  found.length > 0 &&
  found.every((stored) => writtenColumns(write, row).every((name) => isSameValue(row[name], stored[name])));

/** Whether a row has its old values wherever the write would change them, as far as those are known. */
function isAsItWas(write: Write, { row, before, found }: Compared): boolean {
  const known = writtenColumns(write, row).filter((name) => wasKnown(before, name));
  const [stored] = found;
  if (!stored || found.length > 1 || known.every((name) => isSameValue(row[name], stored[name])))
    return false;
  return known.every((name) => isAsBefore(before, stored, name));
}

async function readByKeys(write: Write, read: (filter: string) => Promise<Row[]>): Promise<Row[]> {
  const replies: Row[][] = [];
  for (const { search } of keyFilters(write.rows, namingColumns(write))) replies.push(await read(search));
  return replies.flat();
}

/** Gives `undefined` if the user may not read the rows. */
async function readUnlessRefused(
  write: Write,
  read: (filter: string) => Promise<Row[]>,
): Promise<Row[] | undefined> {
  try {
    return await readByKeys(write, read);
  } catch (error) {
    if (!REFUSED_READ.test((error as SupafreshError).code)) throw error;
    return undefined;
  }
}

function compare(write: Write, { before }: Departure, found: readonly Row[]): Compared[] {
  const columns = namingColumns(write);
  const beforeById = new Map(write.rows.map((row, i) => [storedId(row, columns), before[i] ?? undefined]));
  const foundById = new Map<string, Row[]>();
  for (const row of found) {
    const id = storedId(row, columns);
    foundById.set(id, foundById.get(id) ?? []);
    foundById.get(id)?.push(row);
  }
  const rows = mergeByKey(write.rows, columns);
  return rows.map((row) => {
    const id = storedId(row, columns);
    // A key may come back in another spelling. With one row, there is no doubt whose it is.
    return { row, before: beforeById.get(id), found: rows.length === 1 ? found : (foundById.get(id) ?? []) };
  });
}

/** Finds out what became of a write. Its rows must have their real ids. Throws if the server can't be asked. */
export async function examine(
  sender: Sender,
  write: Write,
  sent: Departure,
  hasOwnIds: boolean,
): Promise<Finding> {
  const { verb, options } = write;
  const readable = await readUnlessRefused(write, (filter) => readWholeRows(sender, write, filter));
  const found = readable ?? [];
  const compared = compare(write, sent, found);
  const repeat = { verdict: 'repeat', stored: [], write } as const;
  const all = { verdict: 'stored', stored: compared } as const;
  const stored = compared.filter((item) => showsWrite(write, item));
  const rest = compared.filter((item) => !showsWrite(write, item));

  if (verb === 'delete') return found.length || !readable ? repeat : all;
  if (verb === 'insert') {
    // The hook's keys are taken to be unique, unless the schema file knows better.
    const { schema } = sender.applier.engine.settings;
    if (tableIn(schema, write.table) && !hasUniqueKeys(write, schema)) return UNKNOWN;
    if (!found.length) return mayReplaceKey(sender, write) ? UNKNOWN : repeat;
    return !rest.length || (hasOwnIds && rest.every((item) => item.found.length)) ? all : UNKNOWN;
  }
  if (!rest.length) return all;

  // An upsert is one statement, so it is repeated whole. Each row of an update may have had a request of its own.
  const again =
    verb === 'upsert' ? repeat : { ...repeat, stored, write: { ...write, rows: rest.map(({ row }) => row) } };
  if (options.version && rest.every(({ row }) => expectedVersion(sender, write, row) !== undefined))
    return again;
  if (
    verb === 'upsert' &&
    (!readable || (rest.some((item) => !item.found.length) && mayReplaceKey(sender, write)))
  )
    return UNKNOWN;
  if (options.ignoreDuplicates) return repeat;
  const isUnchanged = (item: Compared) => isAsItWas(write, item) || (verb === 'upsert' && !item.found.length);
  if (!rest.every(isUnchanged)) return UNKNOWN;
  return Math.abs(Date.now() - sent.at) < LATE_COMMIT_MS ? { verdict: 'too early', stored: [] } : again;
}

/** The version that an update will ask a row to have, if that is settled. */
export const expectedVersion = ({ applier }: Sender, write: Write, row: Row): unknown =>
  ownVersionsOf(applier.engine).latest(versionedRow(write, row), ownValue(row, write.options.version ?? ''));

/** What the caller gets for a write whose own reply was lost: its select, read now. A delete gives `deletedRows`. */
export async function resultAfterLoss(
  sender: Sender,
  write: Write,
  deletedRows: readonly (Row | undefined)[],
): Promise<unknown> {
  const { verb, select, isSingle, keys, rows } = write;
  const keyRows = rows.map((row) => pick(row, keys));
  if (!select) return isSingle || verb === 'insert' || verb === 'upsert' ? null : mergeByKey(keyRows, keys);

  let data = keyRows.map((key, i) => ({ ...deletedRows[i], ...key }));
  if (verb !== 'delete') {
    const columns = namingColumns(write);
    const positions = new Map(rows.map((row, i) => [storedId(row, columns), i]));
    const positionOf = (row: Row) => positions.get(storedId(row, columns)) ?? 0;
    data = (await readUnlessRefused(write, (filter) => readRows(sender, filter, select))) ?? [];
    data.sort((a, b) => positionOf(a) - positionOf(b));
  }
  return isSingle ? (data[0] ?? null) : data;
}
