// The one format in which changes cross a boundary: from a server, another tab or a socket. It is plain JSON.
//
//     { "format": 1,
//       "changes": [{ "table": "public.tickets", "op": "update", "key": { "id": 7 }, "columns": ["state"] }] }
//
// It says where to look, and the receiver reads under its own rights. Only between tabs of one user does a change also
// carry row values, in a member that is not read here. A reader ignores members that it doesn't know, so a new one
// that can't safely be ignored needs a new FORMAT.

import { identifies, type Row } from '../maintain/row';
import { ANY_TABLE } from '../schema/lookup';

export const FORMAT = 1;

/** A set of changes names this many rows and files at most. Past that, it names tables and buckets. */
export const MAX_ROWS = 100;

const OPERATIONS = ['insert', 'update', 'upsert', 'delete'] as const;
const FILE_OPERATIONS = ['put', 'remove', 'unknown'] as const;

export type Operation = (typeof OPERATIONS)[number];

/** A write that may have met some rows of a table, or none. */
export interface WireChange {
  /** `schema.table`, or `*` for any. */
  readonly table: string;
  /** Absent for anything. */
  readonly op?: Operation;
  /** Values that those rows have both before and after. A number may be given as text. Absent for any row. */
  readonly key?: Row;
  /** The columns that an update sets. Absent for all of them. */
  readonly columns?: readonly string[];
}

/** A write to Storage. */
export interface WireFile {
  /** `*` for any. */
  readonly bucket: string;
  /** Absent for any file. */
  readonly path?: string;
  readonly op: (typeof FILE_OPERATIONS)[number];
}

export interface ChangeSet {
  readonly changes: readonly WireChange[];
  /** Functions that were called, as `schema.name`. The receiver's schema file may tell what they write. */
  readonly calls?: readonly string[];
  readonly files?: readonly WireFile[];
  /** A write had no reply, so it may commit after the receiver has read. */
  readonly mayCommitLater?: boolean;
}

export const ANY_BUCKET = '*';

/** Stands for changes that were missed, or can't be read. */
export const ANYTHING: ChangeSet = {
  changes: [{ table: ANY_TABLE }],
  files: [{ bucket: ANY_BUCKET, op: 'unknown' }],
};

/** The first of each group of items that have the same JSON. */
export const distinct = <Item>(items: readonly Item[]): Item[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

/** Several sets as one. */
export const combined = (sets: readonly ChangeSet[]): ChangeSet => ({
  changes: distinct(sets.flatMap(({ changes }) => changes)),
  calls: distinct(sets.flatMap(({ calls = [] }) => calls)),
  files: distinct(sets.flatMap(({ files = [] }) => files)),
  mayCommitLater: sets.some(({ mayCommitLater }) => mayCommitLater),
});

/** The same set, with no word of which rows or files. */
export const tablesOnly = (set: ChangeSet): ChangeSet => ({
  ...set,
  changes: distinct(set.changes.map(({ table, op, columns }) => ({ table, op, columns }))),
  files: distinct((set.files ?? []).map(({ bucket }): WireFile => ({ bucket, op: 'unknown' }))),
});

/** A set as it is sent. */
export function toWire(set: ChangeSet): ChangeSet & { readonly format: number } {
  const isTooLarge = set.changes.length + (set.files?.length ?? 0) > MAX_ROWS;
  const { changes, calls, files, mayCommitLater } = isTooLarge ? tablesOnly(set) : set;
  return {
    format: FORMAT,
    changes,
    ...(calls?.length ? { calls } : {}),
    ...(files?.length ? { files } : {}),
    ...(mayCommitLater ? { mayCommitLater } : {}),
  };
}

export const isRecord = (value: unknown): value is Row =>
  !!value && typeof value === 'object' && !Array.isArray(value);

function demand(condition: unknown): asserts condition {
  if (!condition) throw new Error('The changes are damaged.');
}

function readText(value: unknown): string {
  demand(typeof value === 'string' && value !== '');
  return value;
}

function readQualifiedName(value: unknown): string {
  const name = readText(value);
  demand(name === ANY_TABLE || (/^[^.]+\..+$/s.test(name) && !name.endsWith(`.${ANY_TABLE}`)));
  return name;
}

function readOneOf<Word>(words: readonly Word[], value: unknown): Word {
  demand(words.includes(value as Word));
  return value as Word;
}

function readList<Item>(value: unknown, readItem: (item: unknown) => Item): Item[] {
  demand(Array.isArray(value));
  return Array.from(value, readItem);
}

/** A value that can't name a row, such as an `int8` that JSON has rounded, is left out. The key then matches more. */
function readKey(value: unknown): Row {
  demand(isRecord(value));
  return Object.fromEntries(Object.entries(value).filter(([, item]) => identifies(item)));
}

// An absent member may be `null`, which is how `jsonb_build_object` leaves it.
function readChange(value: unknown): WireChange {
  demand(isRecord(value));
  const columns = readList(value.columns ?? [], readText);
  return {
    table: readQualifiedName(value.table),
    op: value.op == null ? undefined : readOneOf(OPERATIONS, value.op),
    key: readKey(value.key ?? {}),
    columns: columns.length ? columns : undefined,
  };
}

function readFile(value: unknown): WireFile {
  demand(isRecord(value));
  return {
    bucket: readText(value.bucket),
    path: value.path == null ? undefined : readText(value.path),
    op: readOneOf(FILE_OPERATIONS, value.op),
  };
}

/** Reads what has crossed a boundary. It never throws: what is damaged, or of another format, is `ANYTHING`. */
export function fromWire(value: unknown): ChangeSet {
  try {
    demand(isRecord(value) && value.format === FORMAT);
    return {
      changes: readList(value.changes, readChange),
      calls: readList(value.calls ?? [], readQualifiedName),
      files: readList(value.files ?? [], readFile),
      mayCommitLater: !!value.mayCommitLater,
    };
  } catch {
    return ANYTHING;
  }
}
