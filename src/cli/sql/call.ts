// Applies a function's summary at a place where the function is called.

import type { FuncCall } from 'libpg-query';
import type { Parameter, Routine } from '../catalog';
import { unique } from '../collections';
import { casesOf, narrowTo } from './narrow';
import { namesOf, nodeOf } from './parser';
import type { Scope } from './scope';
import { argumentPort, splitPort, type Summary } from './summary';
import {
  convert,
  isRelation,
  NULL_PORT,
  Scan,
  union,
  UNKNOWN,
  USER,
  USER_PORT,
  usesOf,
  type Port,
  type Slot,
  type Uses,
  type Value,
} from './value';

export interface Argument {
  readonly name?: string;
  readonly value: Value;
}

/** The parameters that a call gives values for. A procedure's call lists its outputs too. */
export const inputsOf = ({ parameters, kind }: Routine): Parameter[] =>
  parameters.filter(({ mode }) => 'ibv'.includes(mode) || kind === 'p');

export const outputsOf = ({ parameters }: Routine): Parameter[] =>
  parameters.filter(({ mode }) => 'obt'.includes(mode));

/** Whether the number and the names of the arguments fit. Their types are not checked. */
export function accepts(routine: Routine, args: readonly Argument[]): boolean {
  if (routine.kind === 'a') return true;
  const inputs = inputsOf(routine);
  const isVariadic = inputs.some(({ mode }) => mode === 'v');
  return (
    args.length >= inputs.length - routine.optional &&
    (isVariadic || args.length <= inputs.length) &&
    args.every(({ name }) => name === undefined || inputs.some((input) => input.name === name))
  );
}

/**
 * Records what a call writes, and gives what its result depends on.
 *
 * @param result The slots of the result's columns, if the caller may narrow them.
 */
export function call(
  routine: Routine,
  args: readonly Argument[],
  scope: Scope,
  result: readonly Slot[] = [],
): Uses {
  const { database, effects, session } = scope;
  const summary = database.routine(routine, session);
  effects.switchesUser ||= !!summary.switchesUser;
  for (const table of summary.named) effects.named.add(table);

  const uses = new Map(args.map((argument) => [argument, argument.value.uses]));
  const values = inputsOf(routine).map(({ name, type, mode }, position) => {
    const positional = args[position]?.name === undefined ? args[position] : undefined;
    const argument = positional ?? args.find((each) => each.name === name);
    if (mode === 'v' || routine.kind === 'a') return UNKNOWN;
    if (!argument) return defaultOf(routine, position, scope);
    const { value } = argument;
    const columns = database.types.fields(type);
    if (!columns) return convert(value, database.types.kind(type));

    const isThatRow = value.fields && columns.every((column) => value.fields?.has(column.name));
    if (!isThatRow) return UNKNOWN;
    if (!value.padded) uses.set(argument, fieldUses(summary, position, value));
    return value;
  });
  return union([...uses.values(), apply(summary, values, scope, result)]);
}

export const isUserId = (node: FuncCall | undefined): boolean =>
  namesOf(node?.funcname).join('.') === 'auth.uid' && !node?.args;

/** The value of an argument that a call leaves out. The only default worth knowing is `auth.uid()`. */
function defaultOf(routine: Routine, position: number, { database }: Scope): Value {
  const inputs = inputsOf(routine);
  const defaults = routine.defaults === null ? [] : database.parser.expressions(routine.defaults);
  const node = defaults[position - (inputs.length - defaults.length)];
  return isUserId(nodeOf(node, 'FuncCall'))
    ? convert(USER, database.types.kind(inputs[position]?.type ?? 0))
    : UNKNOWN;
}

/** What a function depends on in a row that it is given. */
export function fieldUses({ fields }: Summary, position: number, row: Value): Uses {
  if (!fields || !row.fields) return row.uses;
  const used = [...row.fields].filter(([name]) => fields.includes(argumentPort(position, name)));
  return usesOf(used.map(([, value]) => value));
}

/** Records a summary's writes, and gives the slots of its reads. */
export function apply(
  summary: Summary,
  args: readonly Value[],
  scope: Scope,
  result: readonly Slot[] = [],
): Uses {
  function valueAt(port: Port): Value {
    if (port === USER_PORT) return USER;
    const [position, field] = splitPort(port);
    const argument = args[Number(position)];
    return (field === undefined ? argument : argument?.fields?.get(field)) ?? UNKNOWN;
  }

  for (const write of summary.writes) {
    const choices = [...write.where].map(([column, port]) => {
      const { oneOf } = valueAt(port);
      const ports =
        write.op === 'insert' || write.onConflict ? oneOf : oneOf?.filter((each) => each !== NULL_PORT);
      return [column, ports && unique(ports)] as const;
    });
    for (const where of casesOf(choices)) scope.effects.write({ ...write, where });
  }

  const uses = new Set<Slot>();
  for (const { table, columns, where, referenced } of summary.reads) {
    const scan = new Scan(table, referenced);
    uses.add(scan.rows);
    for (const column of isRelation(table) ? table.columns : []) {
      if (columns.includes(column.name)) uses.add(scan.slot(column));
      const port = where.get(column.name);
      if (port === undefined) continue;
      const slot = scan.slot(column);
      const [head, position] = splitPort(port);
      if (head === 'result') slot.shownAs.push(...result.slice(Number(position), Number(position) + 1));
      else narrowTo({ ...UNKNOWN, slot, kind: scope.database.types.columnKind(column) }, valueAt(port));
    }
  }
  return uses;
}

/** Calls each of some functions, with values that they can't be assumed to get as they are. */
export function callBlindly(routines: readonly Routine[], scope: Scope): Uses {
  return union(routines.map((routine) => call(routine, [], scope)));
}
