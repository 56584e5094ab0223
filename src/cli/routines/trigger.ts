// Runs one trigger's function for one event.

import type { Relation, Trigger } from '../catalog';
import { evaluate } from '../sql/expression';
import { whenTrue, type Formula } from '../sql/formula';
import { PRINTED } from '../sql/names';
import { nodeOf } from '../sql/parser';
import { problemOf } from '../sql/problem';
import { plainRows } from '../sql/rows';
import { Effects, rootScope, type Database, type Scope, type Variables } from '../sql/scope';
import { forAnyUser, type Operation } from '../sql/summary';
import {
  isRelation,
  newColumn,
  NO_USES,
  NULL,
  rowValue,
  Slot,
  textValue,
  UNKNOWN,
  type Value,
} from '../sql/value';
import type { Input } from './frame';
import { isHarmless, setByHarmless } from './harmless';
import { programOf, type Program } from './parse-plpgsql';
import { runPlpgsql, type Assignment } from './plpgsql';
import { statementsIn } from './plpgsql-tree';
import { refuseUnreadable, scopeIn, sessionIn, subjectOf } from './routine';

export type Event = Operation | 'truncate';

/** The bits of `pg_trigger.tgtype`. */
const BITS = { row: 1, before: 2, insert: 4, delete: 8, update: 16, truncate: 32, instead: 64 };

export const has = (trigger: Trigger, bit: keyof typeof BITS): boolean => (trigger.type & BITS[bit]) !== 0;

export interface Firing {
  readonly writes: Effects['writes'];
  /** The columns in which the row that it returns may differ from `new`. `undefined` for all. */
  readonly assigned: readonly string[] | undefined;
  /** It may return null, by which a `before` row trigger calls the write off. */
  readonly mayReturnNull: boolean;
  /** What its `when` clause shows. */
  readonly guard: readonly Formula[];
  /** Its assignments to `new`, if they are the only way in which the row that it returns differs. */
  readonly assignments?: readonly Assignment[];
}

/** `new` or `old`. The columns in `unsettled` may differ from those of the row that the caller sees in the end. */
export function triggerRow(
  row: 'new' | 'old',
  relation: Relation,
  unsettled: readonly string[],
  { types }: Database,
): Value {
  const fields = relation.columns.map((column): [string, Value] => {
    const value = { uses: NO_USES, kind: types.columnKind(column) };
    if (unsettled.includes(column.name)) return [column.name, value];
    return [
      column.name,
      { ...value, slot: new Slot({ cell: { row, column } }), oneOf: [`${row}.${column.name}`] },
    ];
  });
  return { ...rowValue(fields), present: true };
}

/** `new` and `old` as a `when` clause or a rule has them. */
export function rowVariables(rows: { readonly new: Value; readonly old: Value }): Variables {
  return {
    find: ([name, ...rest]) => (name === 'new' || name === 'old' ? { value: rows[name], rest } : undefined),
    numbered: () => UNKNOWN,
    conflict: 'column',
  };
}

const argumentsOf = ({ args }: Trigger) => Buffer.from(args, 'hex').toString().split('\0').slice(0, -1);

function specialVariables(relation: Relation, trigger: Trigger, event: Event): Input[] {
  const args = argumentsOf(trigger);
  const timing = has(trigger, 'before') ? 'BEFORE' : 'AFTER';
  const texts = {
    tg_op: event.toUpperCase(),
    tg_name: trigger.name,
    tg_when: has(trigger, 'instead') ? 'INSTEAD OF' : timing,
    tg_level: has(trigger, 'row') ? 'ROW' : 'STATEMENT',
    tg_table_name: relation.name,
    tg_relname: relation.name,
    tg_table_schema: relation.schema,
  };
  const values = [
    ...Object.entries(texts).map(([name, text]) => [name, textValue(text)] as const),
    ['tg_nargs', { ...UNKNOWN, kind: 'int', constant: String(args.length) }],
    ['tg_argv', rowValue(args.map((arg, at) => [String(at), textValue(arg)]))],
  ] satisfies (readonly [string, Value])[];
  return values.map(([name, value]) => ({ name, value, type: { isRow: false, kind: value.kind } }));
}

/** The tables that `referencing` names. Each value in one is that of some row of the statement. */
function transitionTables(relation: Relation, trigger: Trigger, { types }: Database): Scope['tables'] {
  const names = [
    ['old', trigger.oldTable],
    ['new', trigger.newTable],
  ] as const;
  const rowsOf = (row: string) => () => {
    const columns = relation.columns.map((column) => {
      const value = newColumn(NO_USES, types.columnKind(column));
      return {
        name: column.name,
        value: has(trigger, 'row') ? value : { ...value, oneOf: [`${row}.${column.name}`] },
      };
    });
    return plainRows(columns, NO_USES);
  };
  return new Map(names.flatMap(([row, name]) => (name === null ? [] : [[name, rowsOf(row)] as const])));
}

/** @param unsettled See `triggerRow`. */
export function fire(
  relation: Relation,
  trigger: Trigger,
  event: Event,
  unsettled: readonly string[],
  database: Database,
): Firing {
  const routine = database.names.catalog.routines.get(trigger.routine);
  if (!routine) return { writes: [], assigned: undefined, mayReturnNull: true, guard: [] };
  const isRow = has(trigger, 'row');
  const rows = {
    new: isRow && event !== 'delete' ? triggerRow('new', relation, unsettled, database) : NULL,
    old: isRow && event !== 'insert' ? triggerRow('old', relation, [], database) : NULL,
  };
  const scope = scopeIn(routine, sessionIn(routine, {}, database), database);
  const { effects } = scope;
  let guard: readonly Formula[] = [];
  try {
    const when =
      trigger.definition &&
      nodeOf(database.parser.statement(trigger.definition), 'CreateTrigStmt')?.whenClause;
    if (when) {
      const whenScope = rootScope({ database, effects, session: {} }, PRINTED);
      guard = effects.guard = [
        whenTrue(evaluate(when, { ...whenScope, variables: rowVariables(rows) }, true)),
      ];
    }
    if (isHarmless(routine, database.names)) {
      const assigned = setByHarmless(routine, argumentsOf(trigger));
      const mayReturnNull =
        !assigned || event === 'delete' || routine.source === 'suppress_redundant_updates_trigger';
      return { writes: effects.writes, assigned, mayReturnNull, guard };
    }
    refuseUnreadable(routine);

    const type = { isRow: true, fields: relation.columns };
    const inputs = [
      { name: 'new', type, value: rows.new },
      { name: 'old', type, value: rows.old },
      ...specialVariables(relation, trigger, event),
    ];
    const program = programOf(routine, scope);
    const tables = transitionTables(relation, trigger, database);
    const { returned, assignments } = runPlpgsql(program, routine, inputs, { ...scope, tables });

    // Two columns of a transition table may come from two of its rows.
    const writes = effects.writes
      .filter(({ write }) => routine.volatility === 'v' || isRelation(write.table))
      .map((each) =>
        isRow
          ? each
          : {
              ...each,
              write: { ...each.write, where: new Map([...forAnyUser(each.write).where].slice(0, 1)) },
            },
      );
    return {
      writes,
      assigned: differences(rows.new, returned),
      mayReturnNull: returned.some(({ present }) => !present),
      guard,
      assignments: returnsOnlyNew(program)
        ? assignments.filter(({ place }) => place.name === 'new')
        : undefined,
    };
  } catch (error) {
    const write = { table: problemOf(subjectOf(routine), error), where: new Map() };
    return {
      writes: routine.volatility === 'v' ? [{ write, guard }] : [],
      assigned: undefined,
      mayReturnNull: true,
      guard,
    };
  }
}

/** The fields in which any of the returned rows may differ from the given one. They are matched by position. */
function differences(given: Value, returned: readonly Value[]): string[] {
  const rows = returned
    .filter(({ constant }) => constant !== null)
    .map(({ fields }) => [...(fields?.values() ?? [])]);
  return [...(given.fields ?? [])]
    .filter(([, value], at) => rows.some((row) => row[at] !== value))
    .map(([name]) => name);
}

/** Whether each `return` gives the trigger's own `new`, which is the first variable, or null. */
function returnsOnlyNew({ action }: Program): boolean {
  return statementsIn(action).every(
    ([kind, { expr, retvarno = 0 }]) =>
      kind !== 'return' || (expr ? /^null$/i.test(expr.PLpgSQL_expr.query) : retvarno === 0),
  );
}
