// Which earlier writes a table write must wait for:
//
//   - one to the same row;
//   - one to a row whose key it names, as a photo names its album;
//   - for an insert or a delete, one that names its row;
//   - for a delete, one that may take a child away from it. A photo that is being moved out of an album must be out
//     before the album's delete cascades.
//
// The schema file shows which columns name other rows. Without it, names and values give a cautious guess.

import type { ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { mayBeForeignKey, readsAsKey } from '../../maintain/naming';
import { columnsIn, hasKey, pick, type Row } from '../../maintain/row';
import { tableIn } from '../../schema/lookup';
import { referencesTo } from '../../schema/references';
import type { SchemaTable } from '../../schema/types';
import type { Footprint } from '../calls/queue';
import {
  callsLabel,
  existenceLabel,
  isUuid,
  looseText,
  mayBeKeyValue,
  refersLabel,
  SOME_TABLE,
  writesLabel,
} from '../labels';
import { temporaryIdsOf } from '../temporary-ids';
import { withKnownIds } from './references';
import { conflictColumns, findsByKey, type Write } from './write';

/** Everything that the functions below need to know of one write, and the labels that they add to. */
interface Subject {
  readonly applier: ChangeApplier;
  readonly write: Write;
  /** Its rows, with their temporary keys and with the real ids that are known. */
  readonly rows: readonly Row[];
  /** Its table, if the schema file has it with its constraints. A view shows none. */
  readonly info: SchemaTable | undefined;
  readonly holds: Set<string>;
  readonly waitsFor: Set<string>;
}

/** For each table that has been written, the sets of columns by which writes have named its rows. */
const namingsOf = /* @__PURE__ */ perOwner(
  (_engine: Engine) => new Map<string, Map<string, readonly string[]>>(),
);

/** Stands for the columns of an upsert that leaves them to their defaults, and so may meet any row. */
const BY_DEFAULT = 'default';

/** Columns that are often unique, and that other tables then refer to in place of the key. */
const NATURAL_KEY = /^(code|slug|sku|handle|key|email|username)$/;

/** Tables whose `id` often defaults to `auth.uid()`. */
const PERSONAL_TABLE = /profile|user|account/i;

const rowLabel = (table: string, columns: readonly string[], row: Row): string =>
  `row ${table} ${JSON.stringify([...columns].sort().map((name) => [name, looseText(row[name])]))}`;

/** Held by a write that leaves a row's key to its default. */
const unkeyedLabel = (table: string): string => `unkeyed ${table}`;

/** The part of a key that a row keeps for life: in `['id', 'revision']`, the id. */
function lastingColumns(columns: readonly string[], info: SchemaTable | undefined): readonly string[] {
  const { primaryKey = [] } = info ?? {};
  if (columns.includes('id')) return ['id'];
  const hasPrimaryKey = primaryKey.length > 0 && primaryKey.every((name) => columns.includes(name));
  return [...(hasPrimaryKey ? primaryKey : columns)].sort();
}

function sameRow({ write, rows, holds, waitsFor }: Subject, columns: readonly string[]): void {
  for (const row of rows.filter((candidate) => hasKey(candidate, columns))) {
    const label = rowLabel(write.table, columns, row);
    holds.add(label);
    waitsFor.add(label);
  }
}

/** A write by `id` and a write by `slug` may be to one row, and nothing tells whether they are. */
function sameRowByOtherColumns(
  { applier, write, holds, waitsFor }: Subject,
  columns: readonly string[],
): void {
  const { table, verb, rows } = write;
  const naming = verb === 'upsert' && rows.some((row) => !hasKey(row, columns)) ? BY_DEFAULT : columns.join();
  const namings = namingsOf(applier.engine);
  const seen = namings.get(table) ?? new Map<string, readonly string[]>();
  namings.set(table, seen.set(naming, columns));
  holds.add(`by ${table} ${naming}`);
  for (const other of seen.keys()) {
    if (other !== naming || other === BY_DEFAULT) waitsFor.add(`by ${table} ${other}`);
  }
}

/** The app may learn a new row's key before its insert has been answered: from a refetch, or as `auth.uid()`. */
function sameRowByUnknownKey(
  { applier, write, rows, holds, waitsFor }: Subject,
  columns: readonly string[],
): void {
  const { table, name, verb } = write;
  if (!findsByKey(write) && write.rows.some((row) => !hasKey(row, columns))) {
    holds.add(unkeyedLabel(table));
    const mayBeUserId = columns.some((column) => column !== 'id') || PERSONAL_TABLE.test(name);
    if (mayBeUserId) holds.add(unkeyedLabel(SOME_TABLE));
  }
  if (verb === 'insert') return;

  const temporaryIds = temporaryIdsOf(applier.engine);
  for (const row of rows) {
    const values = columns.map((column) => row[column]);
    if (values.some((value) => temporaryIds.find(value))) holds.add(`by temporary id ${table}`);
    else waitsFor.add(`by temporary id ${table}`);
    // No app can foresee a sequence's next number.
    const isForeseeable = values.some((value) => typeof value === 'string');
    if (isForeseeable && !applier.findCachedRow(table, pick(row, columns))) waitsFor.add(unkeyedLabel(table));
  }
}

/** The single columns by which other rows may refer to the write's rows. */
function referableColumns({ applier, write, info }: Subject): string[] {
  // In a composite key, a column such as `tenant_id` is a reference itself, and many rows share it.
  const keys = write.keys.filter((name) => write.keys.length === 1 || !name.endsWith('_id'));
  if (!info) return [...keys, ...columnsIn(write.rows).filter((name) => NATURAL_KEY.test(name))];
  const references = referencesTo(applier.engine.settings.schema, write.table);
  return [...keys, ...references.flatMap(([, key]) => (key.references.length === 1 ? key.references : []))];
}

/** Labels the write's own rows, for those that name them. */
function ownRows(subject: Subject): void {
  const { write, rows, holds, waitsFor } = subject;
  const changesExistence = write.verb !== 'update';
  for (const column of referableColumns(subject)) {
    for (const value of rows.map((row) => row[column]).filter(mayBeKeyValue)) {
      waitsFor.add(callsLabel(value));
      if (changesExistence) holds.add(existenceLabel(value));
      for (const table of [write.table, SOME_TABLE]) {
        holds.add(writesLabel(table, value));
        if (changesExistence) waitsFor.add(refersLabel(table, value));
      }
    }
  }
}

/** The tables that a column may refer to. */
function tablesReferredBy({ write, info }: Subject, column: string, value: unknown): string[] {
  if (info) return info.foreignKeys.filter((key) => key.columns.includes(column)).map((key) => key.table);
  if (column === 'id' && write.keys.includes(column)) return [];
  return isUuid(value) || readsAsKey(column, []) ? [SOME_TABLE] : [];
}

function namedRows(subject: Subject): void {
  const { applier, rows, info, holds, waitsFor } = subject;
  const temporaryIds = temporaryIdsOf(applier.engine);
  for (const [column, value] of rows.flatMap(Object.entries)) {
    if (!mayBeKeyValue(value)) continue;
    const tables = tablesReferredBy(subject, column, value);
    // With no schema file, a foreign key may have any name, and must not overtake its row's insert or delete.
    if (!info || tables.length || temporaryIds.find(value)) waitsFor.add(existenceLabel(value));
    if (!info && column !== 'id' && mayBeForeignKey(column, value, []))
      holds.add(refersLabel(SOME_TABLE, value));
    // A temporary id in a column such as `payer` may turn out to be a reference, and is then sent as the real id.
    const temporary = info ? undefined : temporaryIds.find(value);
    for (const id of temporary ? [value, temporary.real].filter(mayBeKeyValue) : []) {
      holds.add(refersLabel(SOME_TABLE, id));
      waitsFor.add(existenceLabel(id));
    }
    for (const table of tables) {
      holds.add(refersLabel(table, value));
      waitsFor.add(writesLabel(table, value));
      // The app may have made a uuid for a function to insert, or it may be the user's own.
      if (isUuid(value)) waitsFor.add(callsLabel(value)).add(unkeyedLabel(table));
    }
  }
}

/** The rows that the write names by several columns at once. */
function namedCompositeRows({ applier, write, rows, info, holds, waitsFor }: Subject): void {
  const fromFile = info?.foreignKeys.filter((key) => key.columns.length > 1);
  // With no file, a row that has all the key columns of another table is taken to name a row of it.
  const guessed = () =>
    [...namingsOf(applier.engine)].flatMap(([table, namings]) =>
      [...namings.values()]
        .filter((columns) => columns.length > 1 && table !== write.table)
        .map((columns) => ({ table, columns, references: columns })),
    );
  for (const { table, columns, references } of fromFile ?? guessed()) {
    for (const row of rows.filter((candidate) => hasKey(candidate, columns))) {
      const parent = Object.fromEntries(columns.map((column, i) => [references[i], row[column]]));
      waitsFor.add(rowLabel(table, references, parent));
      // A delete waits for such a write as it does for one that moves a child.
      holds.add(`moves children of ${table}`);
    }
  }
}

function movedChildren(subject: Subject): void {
  const { applier, write, info, holds, waitsFor } = subject;
  const { verb, table, keys, rows } = write;
  if (verb === 'update' || verb === 'upsert') {
    for (const column of columnsIn(rows).filter((name) => !keys.includes(name))) {
      const sample = rows.find((row) => row[column] != null)?.[column];
      // With no schema file, a column of any name may be the link, and a wrong guess could lose the child.
      if (!info && mayBeForeignKey(column, sample, [])) holds.add(`moves children of ${SOME_TABLE}`);
      for (const parent of tablesReferredBy(subject, column, sample))
        holds.add(`moves children of ${parent}`);
    }
  }
  if (verb !== 'delete') return;

  waitsFor.add(`moves children of ${table}`).add(`moves children of ${SOME_TABLE}`);
  for (const key of info?.foreignKeys ?? []) holds.add(`moves children of ${key.table}`);
  // With no foreign keys to go by, a row of any other table may be a child.
  if (!info) holds.add(`deletes from ${table}`);
  for (const other of namingsOf(applier.engine).keys()) {
    if (other !== table) waitsFor.add(`deletes from ${other}`);
  }
}

export function footprintOf(applier: ChangeApplier, write: Write): Footprint {
  const { engine } = applier;
  const described = tableIn(engine.settings.schema, write.table);
  const info = described?.kind === 'table' ? described : undefined;
  const rows = write.rows.map((row, i) => ({
    ...withKnownIds(engine, write, row),
    ...write.temporaryKeys[i],
  }));
  const subject = { applier, write, rows, info, holds: new Set<string>(), waitsFor: new Set<string>() };
  const columns = lastingColumns(write.verb === 'upsert' ? conflictColumns(write) : write.keys, info);

  sameRow(subject, columns);
  sameRowByOtherColumns(subject, columns);
  sameRowByUnknownKey(subject, columns);
  ownRows(subject);
  namedRows(subject);
  namedCompositeRows(subject);
  movedChildren(subject);
  return { holds: subject.holds, waitsFor: subject.waitsFor };
}
