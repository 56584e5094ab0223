// What a view's rows depend on, and the table that they come from.

import type { SchemaSource } from '../../schema/types';
import { qualified, type Relation } from '../catalog';
import type { Analyser } from '../routines/analyser';
import { filtersOn, isOnlyAbout, whenTrue } from '../sql/formula';
import { PRINTED } from '../sql/names';
import { problemOf, type Problem } from '../sql/problem';
import { readsOf, wheresOf } from '../sql/reads';
import { isUniqueOn, rowUses, type Field, type Rows } from '../sql/rows';
import { Effects, rootScope } from '../sql/scope';
import { anything, type Read } from '../sql/summary';
import { definitionRows } from '../sql/table';
import { isRelation, union, type Scan, type Slot } from '../sql/value';
import { defined } from './entries';

export interface ViewAnalysis {
  readonly reads: readonly Read[];
  readonly source?: SchemaSource;
  readonly ordered?: boolean;
  /** See `Effects.named`. */
  readonly named: readonly (Relation | Problem)[];
}

/** A scan that the view has at most one row for each row of. */
interface Driver {
  readonly scan: Scan;
  readonly table: Relation;
  /** The view's columns that are the table's own, each with its name in the table. */
  readonly shown: ReadonlyMap<Field, string>;
}

function findDriver(view: Relation, rows: Rows, { names }: Analyser): Driver | undefined {
  const plain = rows.columns.flatMap((field, at) => {
    const { scan, cell } = field.value.slot?.origin ?? {};
    const declared = view.columns[at];
    const isSame = declared?.type === cell?.column.type && declared?.collation === cell?.column.collation;
    return scan && cell && isSame && !field.value.padded ? { field, scan, column: cell.column } : [];
  });
  for (const scan of new Set(plain.map((each) => each.scan))) {
    const { table } = scan;
    // The cache needs the table's key and types, which only a described table has in the file.
    if (!isRelation(table) || !names.isDescribed(table) || names.hasHeirs(table)) continue;
    const own = plain.filter((each) => each.scan === scan);
    const key = table.constraints.find(({ kind }) => kind === 'p')?.columns;
    const showsKey = key?.every((name) => own.some(({ column }) => column.name === name));
    if (showsKey && isUniqueOn(rows, [scan.rows])) {
      return { scan, table, shown: new Map(own.map(({ field, column }) => [field, column.name])) };
    }
  }
  return undefined;
}

/** The columns that a read's `where` may name. One that an outer join may leave null depends on rows that it doesn't equal. */
function portsOf(columns: readonly Field[]): Map<Slot, string> {
  const ports = new Map<Slot, string>();
  for (const { name, value } of columns) {
    if (value.slot && !value.padded && !ports.has(value.slot)) ports.set(value.slot, name);
  }
  return ports;
}

const outputsOf = (columns: readonly Field[]) =>
  columns.map(({ name, value }) => ({ name, uses: value.uses }));

function withDriver(
  rows: Rows,
  { scan, table, shown }: Driver,
  analyser: Analyser,
): Omit<ViewAnalysis, 'named'> {
  const filters: string[] = [];
  // With one group for each row of the table, grouping decides nothing.
  const others = rows.conditions.filter(({ conjunct, grouping }) => {
    const formula = conjunct && whenTrue(conjunct);
    if (!isOnlyAbout(formula, scan)) return !grouping && conjunct?.constant !== true;
    filters.push(...filtersOn(formula, scan));
    return false;
  });
  const exact = rows.copies.size === 0 && others.every(({ visible, order }) => visible === scan || order);

  const computed = rows.columns.filter((field) => !shown.has(field) || field.value.uses.size > 1);
  const ports = portsOf([...shown.keys(), ...rows.columns]);
  const uses = union([...others.map((condition) => condition.uses), rows.copies]);
  const reads = readsOf({ rows: uses, outputs: outputsOf(computed), ports, own: scan }, analyser);
  // The cache knows whose rows a partition or a parent shares only if it is described.
  const [where = new Map()] = wheresOf(scan, { ports }, analyser.types);
  for (const relative of analyser.names
    .relatives(table)
    .filter((each) => !analyser.names.isDescribed(each))) {
    reads.push({ table: relative, columns: table.columns.map(({ name }) => name), where, alone: true });
  }
  const columns = Object.fromEntries([...shown].map(([{ name }, column]) => [name, column]));
  const source = {
    table: qualified(table),
    columns,
    filter: filters.join() || undefined,
    exact: exact || undefined,
  };
  return { reads, source: defined(source) };
}

export function analyseView(view: Relation, analyser: Analyser): ViewAnalysis {
  const effects = new Effects(`view ${qualified(view)}`);
  try {
    const rows = definitionRows(view, rootScope({ database: analyser, session: {}, effects }, PRINTED));
    const named = [...effects.named];
    if (view.kind === 'm') return { reads: [], named };
    const { ordered } = rows;
    const driver = findDriver(view, rows, analyser);
    if (driver) return { ...withDriver(rows, driver, analyser), named, ordered };
    const subject = { rows: rowUses(rows), outputs: outputsOf(rows.columns), ports: portsOf(rows.columns) };
    return { reads: readsOf(subject, analyser), named, ordered };
  } catch (error) {
    const { reads, named } = anything(problemOf(effects.subject, error));
    return { reads: view.kind === 'm' ? [] : reads, named, ordered: view.kind === 'v' };
  }
}
