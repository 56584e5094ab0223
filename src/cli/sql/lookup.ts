// Finds what a name in an expression means: a column, a whole row, a variable, or a field of one of those.

import { accepts, call, inputsOf } from './call';
import { hasPlaceholder } from './placeholders';
import { columnUses, type Field } from './rows';
import type { Range, Scope } from './scope';
import { alsoUsing, blend, NULL, rowValue, union, UNKNOWN, type Uses, type Value } from './value';

/** These change with any update of their row. */
const SYSTEM_COLUMNS = ['ctid', 'xmin', 'xmax', 'cmin', 'cmax', 'tableoid'];

function columnNamed(columns: readonly Field[], name: string): Value | undefined {
  const found = columns.filter((column) => column.name === name).map(({ value }) => value);
  return found.length > 1 ? blend(found) : found[0];
}

export function wholeRow(range: Range): Value {
  const [only, ...others] = range.columns;
  if (range.scalar && only && others.length === 0 && !range.open) return only.value;
  const row = rowValue(range.columns.map(({ name, value }) => [name, value]));
  if (range.open || row.fields?.size !== range.columns.length) return { uses: columnUses(range) };
  return { ...row, padded: range.columns.some(({ value }) => value.padded) };
}

export function findRange(name: string | undefined, scope: Scope): Range | undefined {
  return scope.levels.flatMap(({ ranges }) => ranges).find((range) => range.name === name);
}

/** `row.name`, which is a field, or else a call of the function `name(row)`. */
export function fieldOf(row: Value, name: string, scope: Scope): Value {
  if (row.constant === null) return NULL;
  const field = row.fields?.get(name);
  if (field) return field;
  const args = [{ value: row }];
  const { names, types } = scope.database;
  const isAny = hasPlaceholder(name);
  const named = isAny
    ? [...names.catalog.routines.values()].filter(({ rowOf }) => rowOf)
    : names.routines([name], scope.path);
  const routines = named.filter((routine) => {
    const fields = types.fields(inputsOf(routine)[0]?.type ?? 0);
    const fits = fields ? !row.fields || fields.every((each) => row.fields?.has(each.name)) : !!row.fields;
    return fits && routine.kind === 'f' && accepts(routine, args);
  });
  const called = union(routines.map((routine) => call(routine, args, scope)));
  return { uses: row.fields && routines.length > 0 && !isAny ? called : union([row.uses, called]) };
}

const fieldsOf = (value: Value, names: readonly string[], scope: Scope) =>
  names.reduce((row, name) => fieldOf(row, name, scope), value);

/** `alias.column` or `schema.table.column`. */
function qualifiedColumn(name: readonly string[], scope: Scope): Value | undefined {
  const range = findRange(name.at(-2), scope);
  const column = name.at(-1) ?? '';
  if (!range) return undefined;
  // A variable of the range's name may have the field that the range lacks.
  const variable = () => scope.variables?.find(name)?.value ?? UNKNOWN;
  return columnNamed(range.columns, column) ?? blend([fieldOf(wholeRow(range), column, scope), variable()]);
}

/** A name with no dot. `open` is set if it may instead be a column that we don't know of. */
function bareColumn(name: string, scope: Scope): { value?: Value; open?: Uses } {
  let open: Uses | undefined;
  for (const level of scope.levels) {
    const value = columnNamed(level.columns, name);
    if (value) return { value, open };
    if (level.open) open = union([open, level.open]);
    if (SYSTEM_COLUMNS.includes(name) || hasPlaceholder(name)) open = union([open, columnUses(level)]);
  }
  const range = findRange(name, scope);
  return { value: range && wholeRow(range), open };
}

export function lookUp(name: readonly string[], scope: Scope): Value {
  const { value, open } =
    name.length === 1 ? bareColumn(name[0] ?? '', scope) : { value: qualifiedColumn(name, scope) };
  const conflict = scope.variables?.conflict;
  const found = value && conflict !== 'variable' ? undefined : scope.variables?.find(name);
  const variable = found && fieldsOf(found.value, found.rest, scope);

  if (value && variable) return blend([value, variable]);
  if (variable && open && conflict !== 'column') return alsoUsing(variable, open);
  const result = value ?? variable ?? UNKNOWN;
  return open ? { uses: union([result.uses, open]) } : result;
}

/** `name.*`. */
export function lookUpRow(name: readonly string[], scope: Scope): Value {
  const range = findRange(name.at(-1), scope);
  return range ? wholeRow({ ...range, scalar: false }) : lookUp(name, scope);
}
