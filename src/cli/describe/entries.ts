// Spells reads and writes as the schema file does.

import { ANY_TABLE } from '../../schema/lookup';
import type { SchemaRead, SchemaWrite } from '../../schema/types';
import { qualified, type Relation } from '../catalog';
import { isSubset } from '../collections';
import type { Names } from '../sql/names';
import type { Where } from '../sql/narrow';
import type { Problem } from '../sql/problem';
import { forAnyUser, simplifyReads, simplifyWrites, type Read, type Write } from '../sql/summary';
import { isRelation, USER_PORT, type Port } from '../sql/value';
import type { Assigned } from './assigned';

/** The object without its fields that are `undefined`, which would not survive in the file. */
export function defined<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

export const unlessEmpty = <Item>(items: readonly Item[] | undefined) => (items?.length ? items : undefined);

/** Gives each port its name in the file. A column whose port has none is left out. */
export function renamePorts<Entry extends Read | Write>(
  entries: readonly Entry[],
  nameOf: (port: Port) => string | undefined,
): Entry[] {
  return entries.map((entry) => {
    const renamed = [...entry.where].map(
      ([column, port]) => [column, port === USER_PORT ? port : nameOf(port)] as const,
    );
    return { ...entry, where: new Map(renamed.filter(([, name]) => name !== undefined)) };
  });
}

/** A parent may lack a column of its heir's. */
const whereOn = ({ columns }: Relation, where: Iterable<readonly [string, Port]>): Where =>
  new Map([...where].filter(([name]) => columns.some((column) => column.name === name)));

const whereField = (where: Where) => (where.size > 0 ? Object.fromEntries(where) : undefined);

function columnsField(columns: readonly string[] | undefined, table: Relation) {
  const all = table.columns.map(({ name }) => name);
  return !columns || isSubset(all, columns) ? undefined : columns.filter((name) => all.includes(name));
}

export class Entries {
  /** Each `*` that has been spelled, with the names of the objects whose entries it is in. */
  readonly problems: { readonly problem: Problem; readonly affects: string; readonly writes: boolean }[] = [];

  constructor(
    private readonly names: Names,
    private readonly assigned: Assigned,
  ) {}

  /** A read of a table is one of those that share its rows too. */
  private withRelatives(read: Read): Read[] {
    const { table } = read;
    if (!isRelation(table) || read.own) return [read];
    return (read.alone ? [table] : this.names.relatives(table)).map((relative) => ({
      ...read,
      table: relative,
      where: whereOn(relative, read.where),
      referenced: read.referenced && this.names.descendants(table).includes(relative),
    }));
  }

  reads(reads: readonly Read[], affects: string): SchemaRead[] {
    const entries: SchemaRead[] = [];
    for (const { table, columns, feeds, own, where, referenced } of simplifyReads(
      reads.flatMap((read) => this.withRelatives(read)),
    )) {
      if (!isRelation(table)) {
        this.problems.push({ problem: table, affects, writes: false });
        continue;
      }
      entries.push(
        defined({
          table: qualified(table),
          columns: columnsField(columns, table),
          feeds,
          own: own || undefined,
          where: whereField(new Map([...where].filter(([, port]) => port !== USER_PORT))),
          user: [...where].find(([, port]) => port === USER_PORT)?.[0],
          referenced: referenced || undefined,
        }),
      );
    }
    return reads.every(({ table }) => isRelation(table)) ? entries : [{ table: ANY_TABLE }, ...entries];
  }

  /** The write with only those conditions that still hold once the table's own triggers have run. */
  private settle({ onConflict, ...write }: Write): Write[] {
    const { table, op } = write;
    if (!isRelation(table)) return [write];
    const changed = op === 'insert' || op === 'update' ? this.assigned.all(table, op) : [];
    if (onConflict) changed.push(...this.assigned.all(table, 'insert'));
    const where = [...write.where].filter(([column]) => !changed.includes(column));
    // The file says which tables share rows only for those that it describes.
    const tables = this.names.isDescribed(table) ? [table] : this.names.relatives(table);
    return tables.map((each) => ({ ...write, table: each, where: whereOn(each, where) }));
  }

  writes(writes: readonly Write[], affects: string): SchemaWrite[] {
    const entries: SchemaWrite[] = [];
    for (const { table, op, columns, where } of simplifyWrites(
      writes.flatMap((write) => this.settle(forAnyUser(write))),
    )) {
      if (isRelation(table)) {
        entries.push(
          defined({
            table: qualified(table),
            op,
            columns: columnsField(columns, table),
            where: whereField(where),
          }),
        );
      } else {
        this.problems.push({ problem: table, affects, writes: true });
      }
    }
    return writes.every(({ table }) => isRelation(table)) ? entries : [{ table: ANY_TABLE }];
  }
}
