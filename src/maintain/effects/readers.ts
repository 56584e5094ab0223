// What a change does to the views, functions, computed columns and policies that read its table. No row of theirs is
// written, so these changes are `isDerived`, and set nothing else off.

import { ANY_TABLE, tableIn } from '../../schema/lookup';
import { readersOf, viewsOver, type Reader } from '../../schema/readers';
import { asUnambiguous } from '../../schema/stored-value';
import type { SchemaFile } from '../../schema/types';
import { unknownChange, type Change } from '../change';
import { omit, type Row } from '../row';
import { withComputed } from '../untouched';
import { asShownIn, chainAfter, mayAlter, mayBe, sidesOf, stepName, withRelatives } from './facts';
import { unknownInView, viewRowChange } from './view-rows';

/** The rows, as they were before or are after a change, that matter to a reader. */
function rowsThatMatter(change: Change, { read }: Reader): Row[] {
  const { columns, where = {}, own, referenced } = read;
  const isRead = (name: string) => mayAlter(change, name);
  const isEdited = mayBe(change, 'update') && (!columns || [...columns, ...Object.keys(where)].some(isRead));
  if (!isEdited && (own || referenced || change.op === 'update')) return [];
  const { oldRow, newRow } = sidesOf(change);
  if (isEdited) return [oldRow, newRow];
  return [...(mayBe(change, 'delete') ? [oldRow] : []), ...(mayBe(change, 'insert') ? [newRow] : [])];
}

/** The values that a reader's rows, or a function's arguments, must have to read a row. None read it if one is null. */
function valuesReading(schema: SchemaFile, { subject, kind, read }: Reader, row: Row): Row | undefined {
  const values: [string, unknown][] = [];
  for (const [column, name] of Object.entries(read.where ?? {})) {
    if (row[column] === null) return undefined;
    const stored = asShownIn(schema, read.table, column, row[column]);
    const value = kind === 'function' ? stored : asShownIn(schema, subject, name, stored);
    if (value !== undefined) values.push([name, value]);
  }
  return Object.fromEntries(values);
}

/** Narrows a change to the columns that a read feeds, if it is known to feed only some. */
function limitedToFeeds(schema: SchemaFile, { subject, kind, read }: Reader, change: Change): Change {
  const { feeds } = read;
  if (!feeds) return change;
  const isUntouched = (name: string) => !feeds.includes(name);
  const info = kind === 'view' ? tableIn(schema, subject) : undefined;
  return {
    ...change,
    only: 'update',
    written: feeds,
    untouched: info ? withComputed(info, isUntouched) : isUntouched,
    // A value that is fed may be changing, so it can't name the rows.
    key: omit(change.key, (name) => feeds.includes(name)),
  };
}

/** For a reader of its own row: the change to that row. */
function ownRowChange(schema: SchemaFile, { subject, kind }: Reader, change: Change): Change | undefined {
  const source = tableIn(schema, subject)?.source;
  if (kind === 'view' && source) return unknownInView(schema, subject, source, change);
  // A row that came in a reply or an event has passed the policy.
  const isSeen = change.op !== 'unknown' && !change.isManyRows;
  if (kind === 'policy' && isSeen && change.table === subject) return undefined;
  const key = kind === 'policy' ? omit(change.key, (name) => mayAlter(change, name)) : {};
  return { ...unknownChange(subject), key };
}

function stepTo({ subject, kind, read }: Reader): string {
  if (kind === 'policy') return `policy on ${stepName(subject)}`;
  return kind === 'function' ? stepName(subject) : `${kind} ${stepName(subject, read.feeds)}`;
}

/** Whether a read that is limited to the user's own rows may meet a row. */
function mayBeUsers({ read }: Reader, row: Row, user: string | null | undefined): boolean {
  const [owner, asker] = [read.user ? row[read.user] : undefined, user].map(asUnambiguous);
  return typeof owner !== 'string' || asker === undefined || owner === asker;
}

function readerChanges(
  schema: SchemaFile,
  reader: Reader,
  change: Change,
  user: string | null | undefined,
): Change[] {
  const rows = rowsThatMatter(change, reader).filter((row) => mayBeUsers(reader, row, user));
  if (!rows.length) return [];
  const { subject, kind, read } = reader;
  const changes = read.own
    ? [ownRowChange(schema, reader, change) ?? []].flat()
    : rows.flatMap((row) => {
        const values = valuesReading(schema, reader, row);
        if (!values) return [];
        return { ...unknownChange(subject), ...(kind === 'function' ? { args: values } : { key: values }) };
      });
  const chain = chainAfter(change, stepTo(reader));
  return changes.map((found) => limitedToFeeds(schema, reader, { ...found, isDerived: true, chain }));
}

/** What a change does to the views that have a row for each of its table's rows. */
export function viewChanges(schema: SchemaFile, change: Change): Change[] {
  return withRelatives(schema, change.table)
    .flatMap((table) => viewsOver(schema, table))
    .flatMap((view) => viewRowChange(schema, view, change) ?? []);
}

/** What a change does to everything else that reads its table. */
export function changesToReaders(schema: SchemaFile, change: Change, user?: string | null): Change[] {
  return [...withRelatives(schema, change.table), ANY_TABLE]
    .flatMap((table) => readersOf(schema, table))
    .flatMap((reader) => readerChanges(schema, reader, change, user));
}
