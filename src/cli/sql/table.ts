// The rows of a table or a view that a statement names.

import type { RangeVar } from 'libpg-query';
import type { Relation } from '../catalog';
import { apply, callBlindly, fieldUses } from './call';
import { PRINTED } from './names';
import { allUses, renameColumns, slotsOf, unknownRows, type Condition, type Field, type Rows } from './rows';
import { rootScope, type Scope } from './scope';
import { NO_USES, rowValue, Scan, union, usesOf, type Value } from './value';

/** The columns of a scan. Reading one may run a cast of its type's. */
export function columnsOf(scan: Scan, relation: Relation, scope: Scope): Field[] {
  const { types, casts } = scope.database;
  return relation.columns.map((column) => {
    const slot = scan.slot(column);
    const isBuiltIn = types.base(column.type)?.schema === 'pg_catalog';
    const called = isBuiltIn ? NO_USES : callBlindly(casts(column.type), scope);
    return {
      name: column.name,
      value: { uses: union([new Set([slot]), called]), slot, kind: types.columnKind(column) },
    };
  });
}

export const asRow = (columns: readonly Field[]): Value =>
  rowValue(columns.map(({ name, value }) => [name, value]));

function tableRows(relation: Relation, scope: Scope): Rows {
  const { database, session } = scope;
  const scan = new Scan(relation);
  const columns = columnsOf(scan, relation, scope);
  const conditions: Condition[] = [{ uses: new Set([scan.rows]), visible: scan }];
  // An update through the parent can move a row into a partition, or out of it.
  if (relation.isPartition) conditions.push({ uses: usesOf(columns.map(({ value }) => value)) });
  if (database.names.hasPoliciesFor(relation, session.reader)) {
    const summary = database.policies(relation, session);
    const row = asRow(columns);
    const uses = union([fieldUses(summary, 0, row), apply(summary, [row], scope)]);
    conditions.push({ uses, visible: session.reader === undefined ? scan : undefined });
  }

  const keys = database.names.hasHeirs(relation) ? [] : relation.uniqueKeys;
  const facts = keys.map((key) => ({
    given: slotsOf(columns.filter(({ name }) => key.includes(name))),
    gives: [scan.rows],
  }));
  facts.push({ given: [scan.rows], gives: slotsOf(columns) });
  return { columns, conditions, copies: NO_USES, identity: [scan.rows], facts };
}

/** The rows of a view's query. Its functions run as the current user, even if its tables are read as its owner. */
export function definitionRows(view: Relation, scope: Scope): Rows {
  const { database, session } = scope;
  const reader = view.invoker ? session.user : view.owner;
  const inner = rootScope({ ...scope, session: { ...session, reader } }, PRINTED);
  const rows = database.run(database.parser.statement(view.definition ?? ''), inner);
  const names = view.columns.map(({ name }) => name);
  return { ...renameColumns(rows, names), open: undefined };
}

export function relationRows(relation: Relation, scope: Scope): Rows {
  scope.effects.named.add(relation);
  return relation.kind === 'v' ? definitionRows(relation, scope) : tableRows(relation, scope);
}

export function namedRows(name: RangeVar, scope: Scope): Rows {
  const local = name.schemaname === undefined ? scope.tables.get(name.relname ?? '') : undefined;
  if (local) return local();
  const candidates = scope.database.names
    .relations(name, scope.path)
    .map((each) => relationRows(each, scope));
  const [only, ...others] = candidates;
  return only && others.length === 0 ? only : unknownRows(union(candidates.map(allUses)));
}
