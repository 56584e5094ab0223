// The list after `select` or `returning`.

import type { Node } from 'libpg-query';
import { evaluate } from './expression';
import { findRange } from './lookup';
import { namesOf, nodeOf, nodesOf } from './parser';
import { hasPlaceholder } from './placeholders';
import type { Field, Rows } from './rows';
import type { Scope } from './scope';
import { newColumn, union, type Slot, type Uses, type Value } from './value';

/** Expressions that Postgres names after their keyword. */
const KEYWORD_NAMES: Record<string, string> = {
  A_ArrayExpr: 'array',
  CoalesceExpr: 'coalesce',
  RowExpr: 'row',
  GroupingFunc: 'grouping',
};

/** The name that Postgres gives a column with no alias. `undefined` if we can't tell. */
function impliedName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return namesOf(node.ColumnRef.fields).at(-1);
  if ('FuncCall' in node) return namesOf(node.FuncCall.funcname).at(-1);
  if ('CollateClause' in node) return impliedName(node.CollateClause.arg);
  if ('A_Indirection' in node) {
    return namesOf(node.A_Indirection.indirection).at(-1) ?? impliedName(node.A_Indirection.arg);
  }
  if ('TypeCast' in node) {
    const name = impliedName(node.TypeCast.arg);
    return name === '?column?' || name === 'case' ? namesOf(node.TypeCast.typeName?.names).at(-1) : name;
  }
  if ('CaseExpr' in node) {
    const { defresult } = node.CaseExpr;
    const name = defresult ? impliedName(defresult) : '?column?';
    return name === '?column?' ? 'case' : name;
  }
  if ('SubLink' in node) {
    const { subLinkType, subselect } = node.SubLink;
    if (subLinkType === 'EXISTS_SUBLINK') return 'exists';
    if (subLinkType === 'ARRAY_SUBLINK') return 'array';
    if (subLinkType !== 'EXPR_SUBLINK') return '?column?';
    const [first] = nodesOf(nodeOf(subselect, 'SelectStmt')?.targetList, 'ResTarget');
    return first?.name ?? impliedName(first?.val);
  }
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? 'nullif' : '?column?';
  if ('MinMaxExpr' in node) return node.MinMaxExpr.op === 'IS_GREATEST' ? 'greatest' : 'least';
  const [tag = ''] = Object.keys(node);
  return /^(A_Const|ParamRef|BoolExpr|NullTest|BooleanTest)$/.test(tag) ? '?column?' : KEYWORD_NAMES[tag];
}

/** The columns that `*`, `t.*` or `(row).*` stand for. `undefined` for any other expression. */
function expandStar(node: Node | undefined, scope: Scope): Pick<Rows, 'columns' | 'open'> | undefined {
  const reference = nodeOf(node, 'ColumnRef')?.fields;
  const steps = reference ?? nodeOf(node, 'A_Indirection')?.indirection;
  if (!nodeOf(steps?.at(-1), 'A_Star')) return undefined;
  if (reference?.length === 1) return scope.levels[0];
  const range = reference && findRange(namesOf(reference).at(-1), scope);
  if (range) return range;
  const { fields, uses } = evaluate(node, scope);
  return fields
    ? { columns: [...fields].map(([name, value]) => ({ name, value })) }
    : { columns: [], open: uses };
}

export function targetList(
  targets: readonly Node[] | undefined,
  scope: Scope,
): Pick<Rows, 'columns' | 'open'> {
  const columns: Field[] = [];
  let open: Uses | undefined;
  for (const { name, val } of nodesOf(targets, 'ResTarget')) {
    const star = expandStar(val, scope);
    if (star) {
      columns.push(...star.columns);
      if (star.open) open = union([open, star.open]);
      continue;
    }
    const value = evaluate(val, scope);
    const known = name ?? impliedName(val);
    columns.push({ name: known ?? '?column?', value });
    // Under a name that we can't tell, it must still be found.
    if ((known === undefined || hasPlaceholder(known)) && value.uses.size > 0)
      open = union([open, value.uses]);
  }
  return { columns, open };
}

/**
 * A value as a column of a query's result.
 *
 * @param narrowable The query's own columns that may be narrowed from outside it. Others get a slot of their own.
 */
export function outputOf(value: Value, narrowable: ReadonlySet<Slot>): Value {
  const { uses, kind, slot, oneOf, padded, constant } = value;
  const texts = typeof constant === 'string' ? [constant] : value.texts;
  if (slot && narrowable.has(slot)) return { uses, kind, slot, oneOf, padded, texts };
  const column = newColumn(uses, kind);
  if (slot) column.slot.equals.push(slot);
  return { ...column, oneOf, padded, texts };
}
