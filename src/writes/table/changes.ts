// What a reply proves about the table. Where it proves too little, the change is `unknown`, and queries refetch.

import type { ChangeApplier } from '../../engine/applying/applier';
import { unknownChange, type Change } from '../../maintain/change';
import { untouchedBy } from '../../maintain/untouched';
import { columnsIn, hasKey, merge, pick, rowId, type Row } from '../../maintain/row';
import { mayActWithNoRow } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { identityColumns, mayBeSameKey, mayRespellKey, storedId } from './keys';
import type { Answer, Outcome, ReturnedRow } from './outcome';
import type { Statement } from './statements';
import { conflictColumns, findsByKey, type Write } from './write';

/** Past this many rows that a reply lacks, the whole table is refetched. */
const MAX_MISSING_ROWS = 20;

/** Whether every row in the reply is new. */
const onlyInserts = ({ verb, options }: Write): boolean =>
  verb === 'insert' || (verb === 'upsert' && !!options.ignoreDuplicates);

/** An upsert on `slug` that also sets `id` may give an existing row another id. */
const mayMoveKey = (write: Write): boolean =>
  write.verb === 'upsert' &&
  conflictColumns(write).join() !== write.keys.join() &&
  write.rows.some((row) => write.keys.some((name) => name in row));

/** A write whose rows are not known. Its columns, or that it is a delete, tell whether it may cascade. */
export function unknownWrite({ table, verb, keys, rows }: Write): Change[] {
  const written = columnsIn(rows).filter((name) => verb === 'upsert' || !keys.includes(name));
  const unknown =
    verb === 'update' || verb === 'upsert' ? { ...unknownChange(table), written } : unknownChange(table);
  return verb === 'delete' ? [unknown, { ...unknown, only: verb }] : [unknown];
}

/** The changes that one committed statement made. */
export function changesOf(
  applier: ChangeApplier,
  outcome: Outcome,
  { rows }: Statement,
  answer: Answer,
): Change[] {
  const { write, since, headers } = outcome;
  const { table, verb } = write;
  const keys = identityColumns(applier, write);
  const returned = answer.returned.map(({ known }) => known);
  const returnedIds = new Set(returned.map((row) => storedId(row, keys)));
  const areIdentified = returnedIds.size === returned.length && returned.every((row) => hasKey(row, keys));
  if (!answer.hasEveryRow || !areIdentified) return unknownWrite(write);
  if (!onlyInserts(write) && (mayMoveKey(write) || mayRespellKey(applier, write, keys, returned)))
    return unknownWrite(write);

  const sentById = new Map(rows.filter((row) => hasKey(row, keys)).map((row) => [storedId(row, keys), row]));
  // An upsert that leaves its key to a default, such as `auth.uid()`, may meet any row.
  const namesEveryRow = rows.every((row) => hasKey(row, keys));
  const written = columnsIn(rows);
  const untouched = untouchedBy(applier.engine.settings.schema, table, written);

  function changesToRow({ known, columns }: ReturnedRow): Change[] {
    const sent = sentById.get(storedId(known, keys));
    const before = sent && cachedBefore(outcome, sent);
    const common = {
      table,
      key: pick(known, keys),
      since,
      headers,
      written,
      untouched,
      isUpsert: verb === 'upsert',
    };
    if (verb === 'delete') return [{ ...common, op: 'delete', before: merge(before, known) }];
    const stored = { ...common, op: verb, after: known, columns };
    if (onlyInserts(write)) return [{ ...stored, op: 'insert' }];
    if (before) return [{ ...stored, op: 'update', before }];
    if (sent || !namesEveryRow) return [stored];

    // The key is not one that was sent, so which cached row this is can only be guessed.
    const [only] = rows;
    if (!only || rows.length > 1) return [unknownChange(table)];
    // Either the server respelled the key, as `Ada` for `ada`, or the row that was sent now has another key.
    if (mayBeSameKey(only, known, keys)) return [stored, unknownChange(table)];
    return [{ ...stored, key: pick(only, keys), before: cachedBefore(outcome, only) }, unknownChange(table)];
  }

  const missing =
    returned.length < rows.length ? rows.filter((row) => !returnedIds.has(storedId(row, keys))) : [];
  return [
    ...answer.returned.flatMap(changesToRow),
    ...doubtsAbout(applier.engine.settings.schema, missing, outcome, keys),
  ];
}

const cachedBefore = (outcome: Outcome, sent: Row): Row | undefined =>
  outcome.cachedBefore.get(rowId(sent, outcome.write.keys));

/** A row is missing from a reply if it is gone or hidden, if a trigger took over, or if it was a duplicate to ignore. */
function doubtsAbout(
  schema: SchemaFile | undefined,
  missing: readonly Row[],
  outcome: Outcome,
  keys: readonly string[],
): Change[] {
  const { write } = outcome;
  const { table } = write;
  const hasEarlyTrigger = mayActWithNoRow(schema, table);
  const ignoresDuplicates = write.verb === 'upsert' && onlyInserts(write);
  const unexplained = missing.filter(
    (row) => hasEarlyTrigger || !(ignoresDuplicates && cachedBefore(outcome, row)),
  );
  if (!unexplained.length) return [];
  if (
    write.verb === 'insert' ||
    unexplained.length > MAX_MISSING_ROWS ||
    !unexplained.every((row) => hasKey(row, keys))
  )
    return [unknownChange(table)];

  return unexplained.map((row): Change => {
    const key = pick(row, keys);
    if (!findsByKey(write) || hasEarlyTrigger || cachedBefore(outcome, row))
      return { table, op: 'unknown', key };
    // No query shows the row, but one may still count it. This stand-in for a delete refetches just those queries.
    // With `since: 0` any count may reflect it already, and with `isKeyGuessed` no cached row is removed for it.
    return { table, op: 'delete', key, since: 0, isKeyGuessed: true, isInert: true };
  });
}
