// What a function or a policy reads and writes, in terms of its inputs.

import type { Relation } from '../catalog';
import { compareText, groupBy, isSubset, sortedNames, unique } from '../collections';
import type { Where } from './narrow';
import type { Problem } from './problem';
import { isRelation, USER_PORT, type Port } from './value';

/** See `SchemaRead`. A problem stands for any table. */
export interface Read {
  readonly table: Relation | Problem;
  readonly columns: readonly string[];
  readonly feeds?: readonly string[];
  readonly own?: boolean;
  readonly where: Where;
  readonly referenced?: boolean;
  /** It doesn't stand for the tables that share this one's rows. */
  readonly alone?: boolean;
}

export type Operation = 'insert' | 'update' | 'delete';

/** See `SchemaWrite`. `where` doesn't yet allow for what the table's own triggers set. */
export interface Write {
  readonly table: Relation | Problem;
  readonly op?: Operation;
  readonly columns?: readonly string[];
  readonly where: Where;
  /** It is the update of an `on conflict`, so its `where` comes from the row that was to be inserted. */
  readonly onConflict?: boolean;
}

export interface Summary {
  readonly reads: readonly Read[];
  readonly writes: readonly Write[];
  /** The fields of row arguments that it uses. Absent for all of them. */
  readonly fields?: readonly Port[];
  /** It sets the request's claims, so that `auth.uid()` may afterwards be someone else. */
  readonly switchesUser?: boolean;
  /** See `Effects.named`. */
  readonly named: readonly (Relation | Problem)[];
}

export const NOTHING: Summary = { reads: [], writes: [], fields: [], named: [] };

export function anything(problem: Problem): Summary {
  const unknown = { table: problem, where: new Map() };
  return { reads: [{ ...unknown, columns: [] }], writes: [unknown], named: [problem] };
}

/** The port of an input by its position, or of one of its fields. */
export const argumentPort = (position: number, field?: string): Port =>
  field === undefined ? `${position}` : `${position}.${field}`;

/** The port of a column of a function's result. */
export const resultPort = (position: number): Port => `result.${position}`;

/** Splits `new.id` or `0.id` at its first dot. */
export function splitPort(port: Port): [head: string, field: string | undefined] {
  const dot = port.indexOf('.');
  return dot < 0 ? [port, undefined] : [port.slice(0, dot), port.slice(dot + 1)];
}

const tableKey = (table: Relation | Problem) =>
  isRelation(table) ? [table.schema, table.name] : ['*', table.subject, table.reason];

const whereKey = (where: Where) => [...where].sort(([a], [b]) => compareText(a, b));

const readKey = ({ table, own, where, feeds, referenced }: Read) =>
  JSON.stringify([!own, tableKey(table), whereKey(where), feeds ?? '', !!referenced]);

const writeKey = ({ table, op, where, onConflict }: Write) =>
  JSON.stringify([tableKey(table), op ?? '', whereKey(where), !!onConflict]);

const isLooser = (loose: Where, tight: Where) => [...loose].every(([name, port]) => tight.get(name) === port);

/** Whether a list holds all of another. An absent list holds everything. */
const holds = (all: readonly string[] | undefined, some: readonly string[] | undefined) =>
  !all || (!!some && isSubset(some, all));

/** Merges the entries that have one key, and drops those that another covers. The order depends on no oid. */
function simplify<Entry extends Read | Write>(
  entries: readonly Entry[],
  keyOf: (entry: Entry) => string,
  covers: (wide: Entry, narrow: Entry) => boolean,
): Entry[] {
  const groups = [...groupBy(entries, keyOf)].sort(([a], [b]) => compareText(a, b));
  const merged = groups.flatMap(([, group]) => {
    const lists = group.map(({ columns }) => columns);
    const columns = lists.every((list) => !!list) ? sortedNames(lists.flat()) : undefined;
    return group.slice(0, 1).map((first) => ({ ...first, columns }));
  });
  return [...groupBy(merged, ({ table }) => table).values()].flatMap((ofTable) =>
    ofTable.filter(
      (entry) =>
        !ofTable.some(
          (other) =>
            other !== entry &&
            isLooser(other.where, entry.where) &&
            holds(other.columns, entry.columns) &&
            covers(other, entry),
        ),
    ),
  );
}

export const simplifyReads = (reads: readonly Read[]): Read[] =>
  simplify(
    reads,
    readKey,
    (wide, narrow) =>
      !wide.own === !narrow.own &&
      holds(wide.feeds, narrow.feeds) &&
      (!wide.referenced || !!narrow.referenced),
  );

export const simplifyWrites = (writes: readonly Write[]): Write[] =>
  simplify(
    writes,
    writeKey,
    (wide, narrow) => (!wide.op || wide.op === narrow.op) && (!!wide.onConflict || !narrow.onConflict),
  );

export function mergeSummaries(summaries: readonly Summary[]): Summary {
  const fields = summaries.map((summary) => summary.fields);
  return {
    reads: simplifyReads(summaries.flatMap(({ reads }) => reads)),
    writes: simplifyWrites(summaries.flatMap(({ writes }) => writes)),
    fields: fields.every((each) => !!each) ? sortedNames(fields.flat()) : undefined,
    switchesUser: summaries.some(({ switchesUser }) => switchesUser),
    named: unique(summaries.flatMap(({ named }) => named)),
  };
}

/** Equal for summaries that say the same. */
export function summaryKey({ reads, writes, fields, named, switchesUser }: Summary): string {
  return JSON.stringify([
    reads.map((read) => [readKey(read), read.columns]),
    writes.map((write) => [writeKey(write), write.columns]),
    fields,
    !!switchesUser,
    sortedNames(named.map((table) => tableKey(table).join())),
  ]);
}

/** The entry without its conditions on `auth.uid()`. */
export const forAnyUser = <Entry extends Read | Write>(entry: Entry): Entry => ({
  ...entry,
  where: new Map([...entry.where].filter(([, port]) => port !== USER_PORT)),
});
