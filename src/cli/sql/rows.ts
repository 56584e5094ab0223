// What is known of a query's result without running it.

import { blend, newColumn, NO_USES, Slot, union, usesOf, type Scan, type Uses, type Value } from './value';

export interface Field {
  readonly name: string;
  readonly value: Value;
}

/** One thing that decides which rows there are. */
export interface Condition {
  readonly uses: Uses;
  /** A conjunct of a `where` clause or of an inner join. */
  readonly conjunct?: Value;
  /** It is only that this scan's row exists, and that the user of the API may see it. */
  readonly visible?: Scan;
  /** It only splits rows into groups. */
  readonly grouping?: boolean;
  /** It decides only the order. */
  readonly order?: boolean;
}

/** Rows that agree in the slots `given` agree in the slots `gives`. */
export interface Fact {
  readonly given: readonly Slot[];
  readonly gives: readonly Slot[];
}

export interface Rows {
  readonly columns: readonly Field[];
  /** It may have other columns, in any position, which depend on these. */
  readonly open?: Uses;
  readonly conditions: readonly Condition[];
  /** What decides only how often a row is repeated, as the right side of a left join does. */
  readonly copies: Uses;
  /** No two rows agree in all of these. */
  readonly identity: readonly Slot[];
  readonly facts: readonly Fact[];
  /** An `order by` in it, or in something that it selects from, may decide its order. */
  readonly ordered?: boolean;
}

/** What a `select` with no `from` starts with. */
export const ONE_ROW: Rows = { columns: [], conditions: [], copies: NO_USES, identity: [], facts: [] };

export const valuesOf = (fields: readonly Field[]): Value[] => fields.map(({ value }) => value);

export const mapValues = (fields: readonly Field[], change: (value: Value) => Value): Field[] =>
  fields.map(({ name, value }) => ({ name, value: change(value) }));

export const slotsOf = (fields: readonly Field[]): Slot[] =>
  fields.map(({ value }) => value.slot).filter((slot) => !!slot);

/** What decides which rows there are, how often and in which order. */
export const rowUses = (rows: Rows): Uses => union([...rows.conditions.map(({ uses }) => uses), rows.copies]);

export const columnUses = ({ columns, open }: Pick<Rows, 'columns' | 'open'>): Uses =>
  union([usesOf(valuesOf(columns)), open]);

export const allUses = (rows: Rows): Uses => union([rowUses(rows), columnUses(rows)]);

/** Rows of which only the columns are known, and what decides the rows. */
export function plainRows(columns: readonly Field[], uses: Uses, open?: Uses): Rows {
  const row = new Slot();
  const facts = [{ given: [row], gives: slotsOf(columns) }];
  return { columns, open, conditions: [{ uses }], copies: NO_USES, identity: [row], facts };
}

/** Rows of which nothing is known but what they depend on. */
export const unknownRows = (uses: Uses): Rows => plainRows([], uses, uses);

/** Applies an alias's list of column names. */
export function renameColumns(rows: Rows, names: readonly string[]): Rows {
  if (names.length === 0) return rows;
  if (rows.open) {
    const open = columnUses(rows);
    return { ...rows, open, columns: names.map((name) => ({ name, value: newColumn(open) })) };
  }
  return {
    ...rows,
    columns: rows.columns.map(({ name, value }, at) => ({ name: names[at] ?? name, value })),
  };
}

/** The value of the column at a position. */
export function columnAt(rows: Rows, position: number): Value {
  if (rows.open) return { uses: columnUses(rows) };
  return rows.columns[position]?.value ?? blend([]);
}

/** Whether rows that agree in the given slots are one and the same. */
export function isUniqueOn(
  { identity, facts }: Pick<Rows, 'identity' | 'facts'>,
  slots: Iterable<Slot>,
): boolean {
  const known = new Set(slots);
  let sizeBefore = -1;
  while (known.size > sizeBefore) {
    sizeBefore = known.size;
    for (const { given, gives } of facts) {
      if (given.every((slot) => known.has(slot))) for (const slot of gives) known.add(slot);
    }
  }
  return identity.every((slot) => known.has(slot));
}
