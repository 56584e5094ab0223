// `insert`, `update`, `delete` and `merge`.

import type {
  DeleteStmt,
  InsertStmt,
  MergeStmt,
  Node,
  RangeVar,
  ReturningClause,
  UpdateStmt,
  WithClause,
} from 'libpg-query';
import type { Relation } from '../catalog';
import { unique } from '../collections';
import { evaluate, usesWithin } from './expression';
import { asRange, crossJoin, fromClause, whereClause } from './from';
import { casesOf, narrow, pinnedPorts, type Where } from './narrow';
import { nodesOf } from './parser';
import { allUses, columnAt, ONE_ROW, plainRows, rowUses, unknownRows, type Rows } from './rows';
import { slotsIn, within, type Joined, type Scope } from './scope';
import { concatenate, sealed, withClause } from './select';
import type { Write } from './summary';
import { relationRows } from './table';
import { targetList } from './targets';
import { convert, isKeyKind, newColumn, NO_USES, union, type Uses, type Value } from './value';

/** The table that a statement writes. */
interface Target {
  /** Absent for a temporary table. */
  readonly relation: Relation | undefined;
  readonly rows: Joined;
  readonly scope: Scope;
  write(write: Omit<Write, 'table' | 'where'>, cases: readonly Where[]): void;
}

interface Modification {
  readonly relation?: RangeVar;
  readonly withClause?: WithClause;
  readonly returningClause?: ReturningClause;
}

/** Analyses a statement once for each table that its target may be. `body` gives what `returning` sees. */
function modify(statement: Modification, outer: Scope, body: (target: Target) => Joined): Rows {
  const scope = withClause(statement.withClause, { ...outer, calls: undefined });
  const name = statement.relation ?? {};
  const relations = scope.database.names.relations(name, scope.path);
  const results = (relations.length > 0 ? relations : [undefined]).map((relation) => {
    const table = relation ? relationRows(relation, scope) : unknownRows(NO_USES);
    const rows = asRange(table, name.relname ?? '', name.alias);
    const seen = body({
      relation,
      rows,
      scope,
      write(write, cases) {
        if (relation) for (const where of cases) scope.effects.write({ ...write, table: relation, where });
      },
    });
    return returning(statement.returningClause, seen, rows, scope);
  });
  return sealed(concatenate(results));
}

function returning(clause: ReturningClause | undefined, seen: Joined, target: Joined, scope: Scope): Rows {
  // The rows come back as they were written, so nothing that was known of their values still holds.
  const versions = [
    'old',
    'new',
    ...nodesOf(clause?.options, 'ReturningOption').map(({ value = '' }) => value),
  ]
    .filter((name) => !scope.variables?.find([name]))
    .map((name) => ({ name, columns: target.columns }));
  const { columns, open } = targetList(
    clause?.exprs,
    within(scope, { ...seen, ranges: [...seen.ranges, ...versions] }),
  );
  const fresh = columns.map(({ name, value }) => ({ name, value: newColumn(value.uses, value.kind) }));
  return plainRows(fresh, rowUses(seen), open);
}

const needing = (rows: Joined, uses: Uses): Joined => ({
  ...rows,
  conditions: [...rows.conditions, { uses }],
});

const namesSet = (targets: readonly Node[] | undefined) =>
  unique(nodesOf(targets, 'ResTarget').map(({ name = '' }) => name));

/** The values that the target's rows must have for the statement to meet them. */
function rowsMet({ rows }: Target, except: readonly string[] = []): Where[] {
  const columns = rows.columns.filter(({ name, value }) => !except.includes(name) && !value.padded);
  return casesOf(columns.map(({ name, value }) => [name, value.slot && pinnedPorts(value.slot)]));
}

/** The values that inserted rows have. `valueAt` gives what is put into the column at a position of the list. */
function rowsInserted(
  { relation, scope }: Target,
  list: readonly Node[] | undefined,
  valueAt: (at: number) => Value,
): Where[] {
  const columns = relation?.columns ?? [];
  const targets = list
    ? nodesOf(list, 'ResTarget')
    : columns.map(({ name }) => ({ name, indirection: undefined }));
  return casesOf(
    targets.flatMap(({ name, indirection }, at) => {
      const column = columns.find((each) => each.name === name);
      const kind = column && scope.database.types.columnKind(column);
      if (!column || indirection || column.identity || !isKeyKind(kind)) return [];
      return [[column.name, convert(valueAt(at), kind).oneOf] as const];
    }),
  );
}

export function insert(statement: InsertStmt, outer: Scope): Rows {
  return modify(statement, outer, (target) => {
    const { rows, scope, relation } = target;
    const source = statement.selectStmt ? scope.database.run(statement.selectStmt, scope) : ONE_ROW;
    const cases = rowsInserted(target, statement.cols, (at) => columnAt(source, at));
    target.write({ op: 'insert' }, cases);

    const { action, infer, targetList: set, whereClause: condition } = statement.onConflictClause ?? {};
    if (action === 'ONCONFLICT_UPDATE') {
      const columns = namesSet(set);
      const constraint = relation?.constraints.find(({ name }) => name === infer?.conname);
      const keys = constraint?.columns ?? nodesOf(infer?.indexElems, 'IndexElem').map(({ name }) => name);
      const isKept = ([name]: [string, string]) => keys.includes(name) && !columns.includes(name);
      const conflicts = cases.map((where) => new Map([...where].filter(isKept)));
      target.write({ op: 'update', columns, onConflict: true }, conflicts);
    }
    const excluded = { name: 'excluded', columns: rows.columns, open: rows.open };
    const conflictScope = within(scope, { ...rows, ranges: [...rows.ranges, excluded] });
    // Any unique column may decide whether there is a conflict.
    const conflictUses = action
      ? union([allUses(rows), usesWithin([set, condition], conflictScope)])
      : NO_USES;
    return needing({ ...rows, conditions: [] }, union([allUses(source), conflictUses]));
  });
}

export function update(statement: UpdateStmt, outer: Scope): Rows {
  return modify(statement, outer, (target) => {
    const { rows, scope } = target;
    const met = whereClause(fromClause(statement.fromClause, scope, rows), statement.whereClause, scope);
    const columns = namesSet(statement.targetList);
    target.write({ op: 'update', columns }, rowsMet(target, columns));
    return needing(met, usesWithin(statement.targetList, within(scope, met)));
  });
}

export function remove(statement: DeleteStmt, outer: Scope): Rows {
  return modify(statement, outer, (target) => {
    const { rows, scope } = target;
    const met = whereClause(fromClause(statement.usingClause, scope, rows), statement.whereClause, scope);
    target.write({ op: 'delete' }, rowsMet(target));
    return met;
  });
}

export function merge(statement: MergeStmt, outer: Scope): Rows {
  return modify(statement, outer, (target) => {
    const { rows, scope } = target;
    const source = fromClause(statement.sourceRelation && [statement.sourceRelation], scope);
    const both = crossJoin(source, rows);
    const clauses = nodesOf(statement.mergeWhenClauses, 'MergeWhenClause');
    const on = evaluate(statement.joinCondition, within(scope, both), true);
    const meetsAll = clauses.some(({ matchKind }) => matchKind === 'MERGE_WHEN_NOT_MATCHED_BY_SOURCE');
    if (!meetsAll) narrow(on, slotsIn(rows));

    const uses = [on.uses];
    for (const clause of clauses) {
      const { commandType, matchKind, targetList: set, values = [] } = clause;
      let inView = both;
      if (matchKind === 'MERGE_WHEN_NOT_MATCHED_BY_TARGET') inView = source;
      if (matchKind === 'MERGE_WHEN_NOT_MATCHED_BY_SOURCE') inView = rows;
      const clauseScope = within(scope, inView);
      uses.push(usesWithin([clause.condition, set, values], clauseScope));

      if (commandType === 'CMD_DELETE') target.write({ op: 'delete' }, rowsMet(target));
      if (commandType === 'CMD_UPDATE') {
        target.write({ op: 'update', columns: namesSet(set) }, rowsMet(target, namesSet(set)));
      }
      if (commandType === 'CMD_INSERT') {
        const list = values.map((val) => ({ ResTarget: { name: '', val } }));
        const row = { ...ONE_ROW, ...targetList(list, clauseScope) };
        target.write(
          { op: 'insert' },
          rowsInserted(target, set, (at) => columnAt(row, at)),
        );
      }
    }
    return needing(both, union(uses));
  });
}
