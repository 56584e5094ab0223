// Which earlier writes a table write must wait for:
//
//   - one to the same row;
//   - one to a row whose key it names, as a photo names its album;
//   - for a delete, one that names its row, or that may take a child away from it. A photo that is being moved out
//     of an album must be out before the album's delete cascades.

import type { ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { mayBeForeignKey, readsAsKey } from '../../maintain/naming';
import { columnsIn, hasKey, pick, type Row } from '../../maintain/row';
import { referencesTo, tableIn } from '../../schema/lookup';
import type { SchemaTable } from '../../schema/types';
import type { Footprint } from '../calls/queue';
import {
  createsLabel,
  isUuid,
  looseText,
  mayBeKeyValue,
  refersLabel,
  SOME_TABLE,
  writesLabel,
} from '../labels';
import { withKnownIds } from './references';
import { conflictColumns, findsByKey, type Write } from './write';

interface Labels {
  readonly holds: Set<string>;
  readonly waitsFor: Set<string>;
}

/** Everything that the functions below need to know of one write. */
interface Subject {
  readonly applier: ChangeApplier;
  readonly write: Write;
  /** Its rows, with their temporary keys and with the real ids that are known. */
  readonly rows: readonly Row[];
  /** Its table, if the schema file has it with its constraints. A view shows none. */
  readonly info: SchemaTable | undefined;
}

/** For each table that has been written, the sets of columns by which writes have named its rows. */
const namingsOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Map<string, Set<string>>());

/** Stands for the columns of an upsert that leaves them to their defaults, and so may meet any row. */
const BY_DEFAULT = 'default';

/** The part of a key that a row keeps for life: in `['id', 'revision']`, the id. */
function lastingColumns(columns: readonly string[], info: SchemaTable | undefined): readonly string[] {
  const { primaryKey = [] } = info ?? {};
  if (columns.includes('id')) return ['id'];
  if (primaryKey.length && primaryKey.every((name) => columns.includes(name))) return primaryKey;
  return [...columns].sort();
}

function sameRow({ applier, write, rows, info }: Subject, { holds, waitsFor }: Labels): void {
  const { table, verb } = write;
  const columns = lastingColumns(verb === 'upsert' ? conflictColumns(write) : write.keys, info);
  for (const row of rows) {
    if (!hasKey(row, columns)) continue;
    const label = `row ${table} ${JSON.stringify(columns.map((name) => [name, looseText(row[name])]))}`;
    holds.add(label);
    waitsFor.add(label);
  }

  // A write by `id` and a write by `slug` may be to one row, and nothing tells whether they are.
  const lacksKey = write.rows.some((row) => !hasKey(row, columns));
  const naming = verb === 'upsert' && lacksKey ? BY_DEFAULT : columns.join();
  const namings = namingsOf(applier.engine);
  const seen = (namings.get(table) ?? new Set<string>()).add(naming);
  namings.set(table, seen);
  holds.add(`by ${table} ${naming}`);
  for (const other of seen) {
    if (other !== naming || other === BY_DEFAULT) waitsFor.add(`by ${table} ${other}`);
  }

  // With `default auth.uid()`, an app knows the key of a row that it inserts with none. It can't know a sequence's.
  const isForeseeable = (row: Row) => columns.some((name) => typeof row[name] === 'string');
  if (verb === 'insert') {
    if (lacksKey) holds.add(`unkeyed ${table}`);
  } else if (
    write.rows.some((row) => isForeseeable(row) && !applier.findCachedRow(table, pick(row, columns)))
  ) {
    waitsFor.add(`unkeyed ${table}`);
  }
}

/** The columns by which other rows may refer to the write's rows. */
function referableColumns({ applier, write, info }: Subject): string[] {
  // In a composite key, a column such as `tenant_id` is a reference itself, and many rows share it.
  const keys = write.keys.filter((name) => write.keys.length === 1 || !name.endsWith('_id'));
  const references = info ? referencesTo(applier.engine.settings.schema, write.table) : [];
  return [...keys, ...references.flatMap(([, key]) => (key.references.length === 1 ? key.references : []))];
}

/** The tables that a column may refer to. */
function tablesReferredBy({ write, info }: Subject, column: string, value: unknown): string[] {
  if (info) return info.foreignKeys.filter((key) => key.columns.includes(column)).map((key) => key.table);
  if (column === 'id' && write.keys.includes(column)) return [];
  return isUuid(value) || readsAsKey(column, []) ? [SOME_TABLE] : [];
}

function namedRows(subject: Subject, { holds, waitsFor }: Labels): void {
  const { write, rows, info } = subject;
  const referable = referableColumns(subject);
  for (const row of rows) {
    for (const [column, value] of Object.entries(row)) {
      if (!mayBeKeyValue(value)) continue;
      const tables = tablesReferredBy(subject, column, value);
      // With no schema file, a foreign key may have any name, and to overtake its row's insert would fail.
      const isOwnKey = referable.includes(column);
      if (!info || tables.length || (isOwnKey && findsByKey(write))) waitsFor.add(createsLabel(value));
      for (const table of tables) {
        waitsFor.add(writesLabel(table, value));
        holds.add(refersLabel(table, value));
      }
      if (!isOwnKey) continue;

      if (!findsByKey(write)) holds.add(createsLabel(value));
      for (const table of [write.table, SOME_TABLE]) {
        holds.add(writesLabel(table, value));
        if (write.verb === 'delete') waitsFor.add(refersLabel(table, value));
      }
    }
  }
}

function movedChildren(subject: Subject, { holds, waitsFor }: Labels): void {
  const { applier, write, info } = subject;
  const { verb, table, keys, rows } = write;
  if (verb === 'update' || verb === 'upsert') {
    for (const column of columnsIn(rows).filter((name) => !keys.includes(name))) {
      const sample = rows.find((row) => row[column] != null)?.[column];
      // With no schema file, a column of any name may be the link, and a wrong guess could lose the child.
      const parents = info ? tablesReferredBy(subject, column, sample) : [SOME_TABLE];
      if (!info && !mayBeForeignKey(column, sample, [])) continue;
      for (const parent of parents) holds.add(`moves children of ${parent}`);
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
  const info = tableIn(engine.settings.schema, write.table);
  const rows = write.rows.map((row, i) => ({
    ...withKnownIds(engine, write, row),
    ...write.temporaryKeys[i],
  }));
  const subject = { applier, write, rows, info: info?.kind === 'table' ? info : undefined };
  const labels = { holds: new Set<string>(), waitsFor: new Set<string>() };
  sameRow(subject, labels);
  namedRows(subject, labels);
  movedChildren(subject, labels);
  return labels;
}
