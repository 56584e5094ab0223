// `from` clauses: their items, their joins, and the conditions on them.

import type { Alias, JoinExpr, Node, RangeFunction } from 'libpg-query';
import type { Routine } from '../catalog';
import { outputsOf } from './call';
import { evaluate, invocation, usesWithin } from './expression';
import { compare, junction } from './logic';
import { conjuncts, narrow, sidesOf } from './narrow';
import { namesOf, nodeOf, nodesOf } from './parser';
import {
  allUses,
  columnUses,
  isUniqueOn,
  mapValues,
  ONE_ROW,
  plainRows,
  renameColumns,
  rowUses,
  unknownRows,
  type Fact,
  type Field,
  type Rows,
} from './rows';
import { slotsIn, slotsInView, within, type Joined, type Scope } from './scope';
import { namedRows } from './table';
import { isPolymorphic } from './types';
import { alsoUsing, newColumn, NO_USES, pad, union, type Slot, type Uses, type Value } from './value';

export const NO_TABLES: Joined = { ...ONE_ROW, ranges: [] };

/** Makes rows an item of a `from` clause. */
export function asRange(rows: Rows, name: string, alias?: Alias, scalar = false): Joined {
  const renamed = renameColumns(rows, namesOf(alias?.colnames));
  // A column that we don't know of still differs from row to row.
  const marker = renamed.open && newColumn(renamed.open);
  const { columns } = renamed;
  const range = { name: alias?.aliasname ?? name, scalar, open: marker?.uses };
  const hidden = marker ? [{ name: '', columns: [{ name: '', value: marker }] }] : [];
  return { ...renamed, open: marker?.uses, ranges: [{ ...range, columns }, ...hidden] };
}

export function crossJoin(left: Joined, right: Joined): Joined {
  return {
    ranges: [...left.ranges, ...right.ranges],
    columns: [...left.columns, ...right.columns],
    open: (left.open ?? right.open) && union([left.open, right.open]),
    conditions: [...left.conditions, ...right.conditions],
    copies: union([left.copies, right.copies]),
    identity: [...left.identity, ...right.identity],
    facts: [...left.facts, ...right.facts],
    ordered: left.ordered || right.ordered,
  };
}

export function fromClause(items: readonly Node[] | undefined, scope: Scope, start = NO_TABLES): Joined {
  return (items ?? []).reduce((left, item) => crossJoin(left, fromItem(item, scope, left)), start);
}

/** The columns in view that settle a value. */
export function settledBy(value: Value, scope: Scope): Slot[] {
  const slots = slotsInView(value.uses, scope);
  return value.slot && !value.padded && slots.includes(value.slot) ? [value.slot] : slots;
}

/** What a condition's equalities say of the columns in `filtered`. */
function factsOf(condition: Value, filtered: ReadonlySet<Slot>, scope: Scope): Fact[] {
  return conjuncts(condition)
    .flatMap(sidesOf)
    .flatMap(([column, other]) => {
      const { slot, kind } = column;
      // Compared as another type, two values of a unique column may both be equal to one value.
      const isAlike = other.kind === undefined || other.kind === kind;
      return slot && filtered.has(slot) && isAlike ? { given: settledBy(other, scope), gives: [slot] } : [];
    });
}

/** Keeps the rows for which a condition is true. */
export function filter(rows: Joined, condition: Value, scope: Scope): Joined {
  const filtered = slotsIn(rows);
  narrow(condition, filtered);
  const added = conjuncts(condition).map((conjunct) => ({ uses: conjunct.uses, conjunct }));
  return {
    ...rows,
    conditions: [...rows.conditions, ...added],
    facts: [...rows.facts, ...factsOf(condition, filtered, within(scope, rows))],
  };
}

export function whereClause(rows: Joined, clause: Node | undefined, scope: Scope): Joined {
  return clause ? filter(rows, evaluate(clause, within(scope, rows), true), scope) : rows;
}

/** @param before The items to its left, which it may refer to if it is lateral. */
function fromItem(node: Node, scope: Scope, before: Joined): Joined {
  const lateral = within(scope, before);
  if ('RangeVar' in node) {
    const { relname = '', alias } = node.RangeVar;
    return asRange(namedRows(node.RangeVar, scope), relname, alias);
  }
  if ('JoinExpr' in node) return join(node.JoinExpr, scope, before);
  if ('RangeFunction' in node) return functionItem(node.RangeFunction, lateral);
  if ('RangeSubselect' in node && node.RangeSubselect.subquery) {
    const { subquery, alias, lateral: isLateral } = node.RangeSubselect;
    return asRange(scope.database.run(subquery, isLateral ? lateral : scope), '', alias);
  }
  if ('RangeTableSample' in node) {
    const { relation, args, repeatable } = node.RangeTableSample;
    const table = nodeOf(relation, 'RangeVar') ?? {};
    const uses = union([allUses(namedRows(table, scope)), usesWithin([args, repeatable], lateral)]);
    return asRange(unknownRows(uses), table.relname ?? '', table.alias);
  }
  const table = nodeOf(node, 'RangeTableFunc') ?? nodeOf(node, 'JsonTable');
  const name = 'JsonTable' in node ? 'json_table' : 'xmltable';
  return asRange(unknownRows(usesWithin(node, lateral)), name, table?.alias);
}

/** The columns of a function's result. `undefined` if the call decides them. A scalar's may have no name. */
export function resultColumns(routine: Routine, { database: { types } }: Pick<Scope, 'database'>) {
  const outputs = outputsOf(routine);
  if (outputs.length > 1) return outputs.map(({ name, type }) => ({ name, kind: types.kind(type) }));
  const fields = types.fields(routine.returnType);
  if (fields) return fields.map((field) => ({ name: field.name, kind: types.columnKind(field) }));
  const type = types.base(routine.returnType);
  if (type?.name === 'record' || isPolymorphic(type)) return undefined;
  return [{ name: outputs[0]?.name ?? '', kind: types.kind(routine.returnType) }];
}

function functionItem({ functions, alias, coldeflist, ordinality }: RangeFunction, scope: Scope): Joined {
  const calls = nodesOf(functions, 'List').map(({ items = [] }) => items[0]);
  const node = nodeOf(calls[0], 'FuncCall');
  const name = namesOf(node?.funcname).at(-1) ?? '';
  if (!node || calls.length > 1) return asRange(unknownRows(usesWithin(calls, scope)), name, alias);

  const { routines, only, mayReturnSet, run } = invocation(node, scope);

  const declared =
    coldeflist &&
    nodesOf(coldeflist, 'ColumnDef').map(({ colname = '' }) => ({ name: colname, kind: undefined }));
  const shape = declared ?? (only && resultColumns(only, scope));
  const ordered = routines.some(({ returnsSet }) => returnsSet);
  if (!shape) return asRange({ ...unknownRows(run()), ordered }, name, alias);

  const blank = [...shape, ...(ordinality ? [{ name: 'ordinality', kind: 'int' }] : [])].map((column) => ({
    name: column.name || (alias?.aliasname ?? name),
    value: newColumn(NO_USES, column.kind),
  }));
  // Dropping rows would change the numbers of the others.
  const uses = run(ordinality || declared ? [] : blank.map(({ value }) => value.slot));
  const rows = plainRows(
    blank.map((column) => ({ ...column, value: alsoUsing(column.value, uses) })),
    uses,
  );
  const isScalar = !declared && !!only && !scope.database.types.fields(only.returnType);
  if (mayReturnSet) return asRange({ ...rows, ordered }, name, alias, isScalar);
  const facts = [...rows.facts, { given: slotsInView(uses, scope), gives: rows.identity }];
  return asRange({ ...rows, conditions: [], facts }, name, alias, isScalar);
}

/** The side of an outer join that may be all nulls, as `uses` decide. */
function padded(side: Joined, uses: Uses): Joined {
  const padAll = (columns: readonly Field[]) => mapValues(columns, (value) => pad(value, uses));
  const ranges = side.ranges.map((range) => ({
    ...range,
    columns: padAll(range.columns),
    open: range.open && union([range.open, uses]),
  }));
  const open = side.open && union([side.open, uses]);
  return { ...NO_TABLES, identity: side.identity, ranges, columns: padAll(side.columns), open };
}

/** The side of a one-way outer join that is optional, as it is in the result. */
function optional(side: Joined, kept: Joined, condition: Value, scope: Scope): Joined {
  const slots = slotsIn(side);
  narrow(condition, slots);
  const uses = union([rowUses(side), condition.uses]);
  const facts = [...side.facts, ...factsOf(condition, slots, within(scope, crossJoin(kept, side)))];
  const outside = slotsInView(union([uses, columnUses(side)]), scope);
  if (!isUniqueOn({ identity: side.identity, facts }, [...slotsIn(kept), ...outside])) {
    return { ...padded(side, uses), copies: uses };
  }
  // The row that is joined depends only on the columns that the join mentions.
  const given = slotsInView(union([uses, columnUses(side)]), within(scope, kept));
  return { ...padded(side, uses), facts: [{ given, gives: [...side.identity, ...slots] }] };
}

const valueNamed = (side: Joined, name: string): Value =>
  side.columns.find((column) => column.name === name)?.value ?? { uses: columnUses(side) };

function join(node: JoinExpr, scope: Scope, before: Joined): Joined {
  const { jointype, larg, rarg, isNatural, alias } = node;
  if (!larg || !rarg) return NO_TABLES;
  let left = fromItem(larg, scope, before);
  let right = fromItem(rarg, scope, crossJoin(before, left));
  const both = crossJoin(left, right);

  const common = left.columns
    .map(({ name }) => name)
    .filter((name) => right.columns.some((each) => each.name === name));
  const shared = isNatural ? common : namesOf(node.usingClause);
  const parts = shared.map((name) => compare('=', valueNamed(left, name), valueNamed(right, name)));
  if (node.quals) parts.push(evaluate(node.quals, within(scope, both), true));
  if (isNatural && both.open) parts.push({ uses: columnUses(both) });
  const condition = junction('and', parts);

  const outer = within(scope, before);
  if (jointype === 'JOIN_LEFT') right = optional(right, left, condition, outer);
  if (jointype === 'JOIN_RIGHT') left = optional(left, right, condition, outer);
  if (jointype === 'JOIN_FULL') {
    const uses = union([rowUses(both), condition.uses]);
    left = { ...padded(left, uses), conditions: [{ uses }], ordered: both.ordered };
    right = padded(right, uses);
  }
  let joined = crossJoin(left, right);
  if (jointype === 'JOIN_INNER') joined = filter(joined, condition, outer);

  const merged = shared.map((name) => {
    const [a, b] = [valueNamed(left, name), valueNamed(right, name)];
    const value = jointype === 'JOIN_RIGHT' ? b : a;
    const isOneSide = jointype !== 'JOIN_FULL' && value.slot && a.kind === b.kind;
    return { name, value: isOneSide ? value : newColumn(union([a.uses, b.uses])) };
  });
  const columns = [...merged, ...joined.columns.filter(({ name }) => !shared.includes(name))];
  if (alias) return asRange({ ...joined, columns }, '', alias);
  const usingName = node.join_using_alias?.aliasname;
  const ranges = usingName ? [...joined.ranges, { name: usingName, columns: merged }] : joined.ranges;
  return { ...joined, columns, ranges };
}
