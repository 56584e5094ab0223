// Turns what a condition's outcome implies into filters that the cache can evaluate as Postgres would.

import { quote, quoteName } from '../../query/params';
import { sortedNames, unique } from '../collections';
import { UNCLEAR_NULL } from './types';
import { convert, isKeyKind, type Cell, type Value } from './value';

/** Something that holds. `undefined` is anything that we can't express, and counts as true. */
export type Formula =
  | { readonly is: 'and' | 'or'; readonly parts: readonly Formula[] }
  /** `filter` is such as `eq.done`. It is `private` if it has a value that the catalogue doesn't otherwise show. */
  | { readonly is: 'filter'; readonly cell: Cell; readonly filter: string; readonly private?: boolean }
  | { readonly is: 'changed'; readonly column: string }
  | undefined;

/** The boolean that a condition gave. With `orNull`, it may have given null instead. */
interface Outcome {
  readonly value: boolean;
  readonly orNull: boolean;
}

/** Each operator's name in PostgREST, its opposite, and what it becomes when its sides are swapped. */
const OPERATORS = new Map([
  ['=', { name: 'eq', opposite: 'neq', swapped: '=' }],
  ['<>', { name: 'neq', opposite: 'eq', swapped: '<>' }],
  ['<', { name: 'lt', opposite: 'gte', swapped: '>' }],
  ['<=', { name: 'lte', opposite: 'gt', swapped: '>=' }],
  ['>', { name: 'gt', opposite: 'lte', swapped: '<' }],
  ['>=', { name: 'gte', opposite: 'lt', swapped: '<=' }],
]);

const ORDERED_KINDS = ['int', 'numeric', 'date'];

export const whenTrue = (value: Value): Formula => implied(value, { value: true, orNull: false });
export const unlessTrue = (value: Value): Formula => implied(value, { value: false, orNull: true });

const cellOf = ({ slot, padded }: Value) => (padded ? undefined : slot?.origin.cell);

function orNull(formula: Formula, cell: Cell, outcome: Outcome): Formula {
  if (!outcome.orNull || cell.column.notNull) return formula;
  return { is: 'or', parts: [formula, { is: 'filter', cell, filter: 'is.null' }] };
}

function implied(value: Value, outcome: Outcome): Formula {
  const { test } = value;
  const cell = cellOf(value);
  if (cell && value.kind === 'bool') {
    return orNull({ is: 'filter', cell, filter: `is.${outcome.value}` }, cell, outcome);
  }
  switch (test?.is) {
    case 'and':
    case 'or': {
      const needsAll = (test.is === 'and') === outcome.value;
      return { is: needsAll ? 'and' : 'or', parts: test.parts.map((part) => implied(part, outcome)) };
    }
    case 'not':
      return implied(test.of, { ...outcome, value: !outcome.value });
    case 'true':
    case 'false':
      return implied(test.of, { value: (test.is === 'true') === outcome.value, orNull: !outcome.value });
    case 'null':
      return nullFilter(test.of, outcome.value);
    case 'distinct':
      return distinction(test.left, test.right, outcome.value);
    case 'comparison':
      return comparison(test.operator, test.left, test.right, outcome);
    default:
      return undefined;
  }
}

function nullFilter(value: Value, isNull: boolean): Formula {
  const cell = cellOf(value);
  if (!cell || value.kind === undefined || value.kind.startsWith(UNCLEAR_NULL)) return undefined;
  if (!isNull && cell.column.notNull) return { is: 'and', parts: [] };
  return { is: 'filter', cell, filter: isNull ? 'is.null' : 'not.is.null' };
}

/** The column, if these are its old and its new value. */
function oldAndNew(left: Value, right: Value): Cell['column'] | undefined {
  const [a, b] = [cellOf(left), cellOf(right)];
  const areBothRows = (a?.row === 'old' && b?.row === 'new') || (a?.row === 'new' && b?.row === 'old');
  return areBothRows && a.column === b.column ? a.column : undefined;
}

function distinction(left: Value, right: Value, differ: boolean): Formula {
  const column = oldAndNew(left, right);
  if (column) return differ ? { is: 'changed', column: column.name } : undefined;
  if (right.constant === null) return nullFilter(left, !differ);
  if (left.constant === null) return nullFilter(right, !differ);
  if (left.constant === undefined && right.constant === undefined) return undefined;
  return comparison('=', left, right, { value: !differ, orNull: differ });
}

function comparison(symbol: string, left: Value, right: Value, outcome: Outcome): Formula {
  const operator = OPERATORS.get(symbol);
  if (!operator) return undefined;
  const name = outcome.value ? operator.name : operator.opposite;

  const column = oldAndNew(left, right);
  if (column) {
    const differ = ['neq', 'lt', 'gt'].includes(name) && (!outcome.orNull || column.notNull);
    return differ ? { is: 'changed', column: column.name } : undefined;
  }
  if (left.constant !== undefined && right.constant === undefined) {
    return comparison(operator.swapped, right, left, outcome);
  }

  const cell = cellOf(left);
  const { kind = '' } = left;
  const isComparable = ORDERED_KINDS.includes(kind) || (isKeyKind(kind) && /^n?eq$/.test(name));
  const fits =
    right.kind === undefined || right.kind === kind || (right.kind === 'int' && kind === 'numeric');
  const { constant } = convert(right, kind);
  if (!cell || !isComparable || !fits || constant === undefined || constant === null) return undefined;

  const text = String(constant);
  const filter = `${name}.${/^(\w+|-?[\d.]+)$/.test(text) ? text : quote(text)}`;
  const isPrivate = kind !== 'bool' && !kind.startsWith('enum:');
  return orNull({ is: 'filter', cell, filter, private: isPrivate }, cell, outcome);
}

/** The formula without the values that only a function's body shows. */
export function withoutPrivateValues(formula: Formula): Formula {
  if (formula && 'parts' in formula) return { ...formula, parts: formula.parts.map(withoutPrivateValues) };
  return formula?.is === 'filter' && formula.private ? undefined : formula;
}

/** Whether `filtersOn` says all that the formula does. */
export function isOnlyAbout(formula: Formula, row: Cell['row']): boolean {
  if (formula && 'parts' in formula) return formula.parts.every((part) => isOnlyAbout(part, row));
  return formula?.is === 'filter' && formula.cell.row === row;
}

/** Filters that a row passes if the formula holds, as the items of PostgREST's `and(…)`. */
export function filtersOn(formula: Formula, row: Cell['row']): string[] {
  if (!formula || formula.is === 'changed') return [];
  if (formula.is === 'filter') {
    return formula.cell.row === row ? [`${quoteName(formula.cell.column.name)}.${formula.filter}`] : [];
  }
  const parts = formula.parts.map((part) => filtersOn(part, row));
  if (formula.is === 'and' || parts.length === 1) return unique(parts.flat());
  if (parts.length === 0 || parts.some((filters) => filters.length === 0)) return [];
  const branches = parts.map((filters) => (filters.length > 1 ? `and(${filters.join()})` : filters.join()));
  return [`or(${unique(branches).join()})`];
}

/** Columns of which an update has changed at least one, if the formula holds. */
export function changedColumns(formula: Formula): string[] | undefined {
  if (!formula || formula.is === 'filter') return undefined;
  if (formula.is === 'changed') return [formula.column];
  const parts = formula.parts.map(changedColumns);
  const known = parts.filter((columns) => !!columns);
  if (formula.is === 'and') return known.sort((a, b) => a.length - b.length)[0];
  return known.length > 0 && known.length === parts.length ? sortedNames(known.flat()) : undefined;
}
