// `select`, `values` and set operations, with their `with` clauses.

import type { CommonTableExpr, Node, SelectStmt, WithClause } from 'libpg-query';
import { evaluate, usesWithin } from './expression';
import { fromClause, whereClause } from './from';
import { namesOf, nodeOf, nodesOf } from './parser';
import { hasPlaceholder } from './placeholders';
import { project, type Clauses } from './project';
import {
  allUses,
  columnAt,
  columnUses,
  mapValues,
  plainRows,
  renameColumns,
  rowUses,
  type Rows,
} from './rows';
import { within, type Calls, type Joined, type Scope } from './scope';
import { outputOf, targetList } from './targets';
import { either, newColumn, NO_USES, union, UNKNOWN, type Slot, type Value } from './value';

const NONE: ReadonlySet<Slot> = new Set();

/** The same rows, with columns through which nothing inside can be narrowed. */
export function sealed(rows: Rows): Rows {
  const columns = mapValues(rows.columns, (value) => outputOf(value, NONE));
  return { ...plainRows(columns, rowUses(rows), rows.open), ordered: rows.ordered };
}

/** The scope that has a `with` clause's queries in view. */
export function withClause(clause: WithClause | undefined, outer: Scope): Scope {
  let scope = outer;
  const tables = new Map(outer.tables);
  for (const cte of nodesOf(clause?.ctes, 'CommonTableExpr')) {
    // Under `with recursive`, each query sees all the others, and not only those before it.
    const own = clause?.recursive ? { ...outer, tables } : scope;
    tables.set(cte.ctename ?? '', commonTable(cte, own));
    scope = { ...outer, tables: new Map(tables) };
  }
  // One that writes runs though nothing refers to it.
  for (const { ctename = '', ctequery } of nodesOf(clause?.ctes, 'CommonTableExpr')) {
    if (!nodeOf(ctequery, 'SelectStmt')) tables.get(ctename)?.();
  }
  return scope;
}

/** Each mention analyses the query anew, since each may narrow it in another way. */
function commonTable(cte: CommonTableExpr, scope: Scope): () => Rows {
  const { ctequery, search_clause: search, cycle_clause: cycle } = cte;
  const names = namesOf(cte.aliascolnames);
  const added = [search?.search_seq_column, cycle?.cycle_mark_column, cycle?.cycle_path_column];
  let isRunning = false;
  let isRecursive = false;

  /** The rows of a recursive query, in which any column may come to decide any other. */
  function tangled({ columns, open }: Rows, uses = NO_USES): Rows {
    const all = [...columns.map(({ name }) => name), ...added.filter((name) => name !== undefined)];
    return plainRows(
      all.map((name) => ({ name, value: newColumn(uses) })),
      uses,
      open && uses,
    );
  }

  return () => {
    if (!ctequery) return plainRows([], NO_USES);
    if (isRunning) {
      isRecursive = true;
      const start = nodeOf(ctequery, 'SelectStmt');
      return tangled(renameColumns(select(start?.larg ?? {}, withClause(start?.withClause, scope)), names));
    }
    isRunning = true;
    const rows = renameColumns(scope.database.run(ctequery, scope), names);
    isRunning = false;
    return isRecursive ? { ...tangled(rows, allUses(rows)), ordered: rows.ordered } : rows;
  };
}

export function select(statement: SelectStmt, outer: Scope): Rows {
  const scope = withClause(statement.withClause, { ...outer, calls: undefined });
  const { larg, rarg, valuesLists, sortClause } = statement;
  if (!valuesLists && !(larg && rarg)) return simpleSelect(statement, scope);

  const rows =
    larg && rarg
      ? setOperation(statement, [select(larg, scope), select(rarg, scope)])
      : values(statement, scope);
  if (!sortClause && !isLimited(statement)) return rows;
  const order = union([columnUses(rows), usesWithin(sortClause, scope), limitUses(statement, scope)]);
  const ordered = {
    ...rows,
    ordered: !!sortClause || rows.ordered,
    conditions: [...rows.conditions, { uses: order }],
  };
  return isLimited(statement) ? sealed(ordered) : ordered;
}

const isLimited = ({ limitCount, limitOffset }: SelectStmt) => !!(limitCount ?? limitOffset);

const limitUses = ({ limitCount, limitOffset }: SelectStmt, scope: Scope) =>
  usesWithin([limitCount, limitOffset], scope);

/** The rows of several queries, one after another. */
export function concatenate(arms: readonly Rows[]): Rows {
  const isOpen = arms.some(({ open }) => open);
  const open = isOpen ? union(arms.map(columnUses)) : undefined;
  const columns = (arms[0]?.columns ?? []).map(({ name }, at) => {
    if (open) return { name, value: newColumn(open) };
    const parts = arms.map((arm) => columnAt(arm, at));
    const { uses, kind, oneOf } = either(parts);
    const column = newColumn(uses, kind);
    if (kind !== undefined) for (const { slot } of parts) slot?.shownAs.push(column.slot);
    return { name, value: { ...column, oneOf, padded: parts.some(({ padded }) => padded) } };
  });
  return {
    ...plainRows(columns, union(arms.map(rowUses)), open),
    ordered: arms.some(({ ordered }) => ordered),
  };
}

function setOperation({ op, all }: SelectStmt, arms: readonly Rows[]): Rows {
  const rows = concatenate(arms);
  if (op === 'SETOP_UNION' && all) return rows;
  return { ...rows, conditions: [{ uses: allUses(rows) }] };
}

function values({ valuesLists }: SelectStmt, scope: Scope): Rows {
  return concatenate(
    nodesOf(valuesLists, 'List').map(({ items = [] }) => {
      const targets = items.map((val) => ({ ResTarget: { name: '', val } }));
      const { columns, open } = targetList(targets, scope);
      const named = columns.map(({ value }, at) => ({
        name: `column${at + 1}`,
        value: outputOf(value, NONE),
      }));
      return plainRows(named, NO_USES, open);
    }),
  );
}

/** An item of `group by`, `order by` or `distinct on`, which may name or number an output column. */
function keyValue(
  node: Node | undefined,
  outputs: Pick<Rows, 'columns' | 'open'>,
  scope: Scope,
  inputsFirst = false,
): Value {
  const position = nodeOf(node, 'A_Const')?.ival?.ival;
  if (position !== undefined) {
    return outputs.open ? { uses: columnUses(outputs) } : (outputs.columns[position - 1]?.value ?? UNKNOWN);
  }
  const fields = nodeOf(node, 'ColumnRef')?.fields;
  const [name] = fields?.length === 1 ? namesOf(fields) : [];
  if (name !== undefined && hasPlaceholder(name))
    return { uses: union([columnUses(outputs), evaluate(node, scope).uses]) };
  const output = outputs.columns.find((column) => column.name === name)?.value;
  const [level] = scope.levels;
  if (!output || (inputsFirst && level?.columns.some((column) => column.name === name))) {
    const value = evaluate(node, scope);
    return name !== undefined && outputs.open && !inputsFirst
      ? { uses: union([value.uses, outputs.open]) }
      : value;
  }
  return inputsFirst && level?.open ? { uses: union([output.uses, level.open]) } : output;
}

function clausesOf(statement: SelectStmt, from: Joined, outer: Scope): Clauses {
  const calls: Calls = { aggregate: false, window: false, sets: [] };
  const scope = within(outer, from, calls);
  const outputs = targetList(statement.targetList, scope);
  const { groupClause = [], havingClause, sortClause, distinctClause, windowClause } = statement;
  const flatten = (node: Node): Node[] =>
    (nodeOf(node, 'GroupingSet')?.content ?? nodeOf(node, 'RowExpr')?.args)?.flatMap(flatten) ?? [node];
  const order = nodesOf(sortClause, 'SortBy').map(({ node }) => keyValue(node, outputs, scope));
  if (windowClause) order.push({ uses: usesWithin(windowClause, scope) });
  const isOne = nodeOf(statement.limitCount, 'A_Const')?.ival?.ival === 1;
  return {
    outputs,
    calls,
    hasGroups: !!havingClause || groupClause.length > 0,
    limit: isLimited(statement)
      ? {
          uses: limitUses(statement, outer),
          isOne: isOne && statement.limitOption !== 'LIMIT_OPTION_WITH_TIES',
        }
      : undefined,
    groupKeys: groupClause.flatMap(flatten).map((node) => keyValue(node, outputs, scope, true)),
    hasGroupingSets: nodesOf(groupClause, 'GroupingSet').length > 0,
    having: havingClause && evaluate(havingClause, scope),
    order,
    distinctOn: distinctClause
      ?.filter((node) => Object.keys(node).length > 0)
      .map((node) => keyValue(node, outputs, scope)),
  };
}

function simpleSelect(statement: SelectStmt, scope: Scope): Rows {
  const from = whereClause(fromClause(statement.fromClause, scope), statement.whereClause, scope);
  return project(from, clausesOf(statement, from, scope), scope);
}
