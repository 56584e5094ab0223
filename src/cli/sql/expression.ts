// Works out what an expression depends on, and what else can be known of it.

import type {
  A_Const,
  A_Expr,
  A_Indirection,
  CaseExpr,
  FuncCall,
  Node,
  SubLink,
  TypeCast,
} from 'libpg-query';
import type { Routine } from '../catalog';
import { accepts, call, callBlindly, isUserId, outputsOf, type Argument } from './call';
import { choose, coalesce, compare, compareLists, distinct, is, junction, not } from './logic';
import { fieldOf, lookUp, lookUpRow } from './lookup';
import { narrowTo } from './narrow';
import { namesOf, nodeOf, nodesOf } from './parser';
import { hasPlaceholder } from './placeholders';
import { allUses, columnAt, rowUses } from './rows';
import type { Scope } from './scope';
import { builtInText, concatenation } from './text';
import { isPolymorphic } from './types';
import {
  alsoUsing,
  blend,
  convert,
  newColumn,
  NO_USES,
  NULL,
  pad,
  rowValue,
  union,
  UNKNOWN,
  USER,
  usesOf,
  type Slot,
  type Uses,
  type Value,
} from './value';

/** Postgres's own functions that take a query, or a table's name, as a value. */
const RUNS_TEXT = /^((query|table|cursor|schema|database)_to_xml.*|ts_stat|ts_rewrite)$/;

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='];

/** The parts of a tree that are expressions in their own right, and need more than a look at their children. */
const EXPRESSIONS = new Set([
  'A_Expr',
  'A_Indirection',
  'CaseExpr',
  'ColumnRef',
  'FuncCall',
  'JsonArrayAgg',
  'JsonObjectAgg',
  'ParamRef',
  'SelectStmt',
  'SubLink',
  'TypeCast',
]);

/** What the expressions anywhere in a part of a tree depend on. */
export function usesWithin(tree: unknown, scope: Scope): Uses {
  if (typeof tree !== 'object' || tree === null) return NO_USES;
  return union(
    Object.entries(tree).map(([key, child]) =>
      EXPRESSIONS.has(key) ? evaluate(tree as Node, scope).uses : usesWithin(child, scope),
    ),
  );
}

/** @param asCondition Only whether it is true matters, so null is as good as false. */
export function evaluate(node: Node | undefined, scope: Scope, asCondition = false): Value {
  if (!node) return UNKNOWN;
  const each = (nodes: readonly Node[] = []) => nodes.map((child) => evaluate(child, scope));

  if ('ColumnRef' in node) {
    const { fields } = node.ColumnRef;
    return nodesOf(fields, 'A_Star').length > 0
      ? lookUpRow(namesOf(fields), scope)
      : lookUp(namesOf(fields), scope);
  }
  if ('A_Const' in node) return constant(node.A_Const);
  if ('ParamRef' in node) return scope.variables?.numbered(node.ParamRef.number ?? 0) ?? UNKNOWN;
  if ('A_Expr' in node) return operation(node.A_Expr, scope, asCondition);
  if ('FuncCall' in node) return functionCall(node.FuncCall, scope);
  if ('TypeCast' in node) return cast(node.TypeCast, scope);
  if ('SubLink' in node) return subquery(node.SubLink, scope, asCondition);
  if ('SelectStmt' in node) return { uses: allUses(scope.database.run(node, scope)) };
  if ('A_Indirection' in node) return indirection(node.A_Indirection, scope);
  if ('CaseExpr' in node) return caseOf(node.CaseExpr, scope);
  if ('CoalesceExpr' in node) return coalesce(each(node.CoalesceExpr.args));
  if ('BoolExpr' in node) {
    const { boolop, args = [] } = node.BoolExpr;
    if (boolop === 'NOT_EXPR') return not(evaluate(args[0], scope));
    const parts = args.map((part) => evaluate(part, scope, asCondition));
    return junction(boolop === 'AND_EXPR' ? 'and' : 'or', parts);
  }
  if ('NullTest' in node) {
    const value = evaluate(node.NullTest.arg, scope);
    return node.NullTest.nulltesttype === 'IS_NULL' ? is('null', value) : not(is('null', value));
  }
  if ('BooleanTest' in node) {
    const { arg, booltesttype = '' } = node.BooleanTest;
    const tested = booltesttype.endsWith('TRUE') ? 'true' : 'false';
    const value = is(booltesttype.endsWith('UNKNOWN') ? 'null' : tested, evaluate(arg, scope));
    return booltesttype.startsWith('IS_NOT') ? not(value) : value;
  }
  if ('RowExpr' in node) {
    const values = each(node.RowExpr.args);
    // `row(t.*)` has as many fields as `t`.
    if (values.some(({ fields }) => fields)) return blend(values);
    return rowValue(values.map((value, at) => [`f${at + 1}`, value]));
  }
  if ('A_ArrayExpr' in node) {
    const items = each(node.A_ArrayExpr.elements);
    // The elements of `array[a, b]` are those of `a` and `b`, if these are arrays.
    const isFlat = items.every(
      ({ kind, constant }) => constant !== undefined || (kind && !kind.startsWith('other:')),
    );
    return { uses: usesOf(items), items: isFlat ? items : undefined };
  }
  const jsonAggregate = nodeOf(node, 'JsonArrayAgg') ?? nodeOf(node, 'JsonObjectAgg');
  if (jsonAggregate && scope.calls)
    scope.calls[jsonAggregate.constructor?.over ? 'window' : 'aggregate'] = true;
  return { uses: usesWithin(Object.values(node), scope) };
}

function constant({ isnull, ival, fval, boolval, sval }: A_Const): Value {
  if (isnull) return NULL;
  if (ival) return { ...UNKNOWN, kind: 'int', constant: String(ival.ival ?? 0) };
  if (boolval) return { ...UNKNOWN, kind: 'bool', constant: boolval.boolval ?? false };
  if (sval) return hasPlaceholder(sval.sval ?? '') ? UNKNOWN : { ...UNKNOWN, constant: sval.sval ?? '' };
  return fval ? convert({ ...UNKNOWN, constant: fval.fval }, 'numeric') : UNKNOWN;
}

/** Adds what the user's own operators of that name read. Which one is meant depends on types that we may not know. */
function withOperator(value: Value, symbols: readonly string[], scope: Scope): Value {
  const routines = symbols.flatMap((symbol) => scope.database.operators(symbol));
  const uses = callBlindly(routines, scope);
  return uses.size > 0 ? { uses: union([value.uses, uses]) } : value;
}

function operation(expression: A_Expr, scope: Scope, asCondition: boolean): Value {
  const { kind = '', lexpr, rexpr } = expression;
  const name = namesOf(expression.name);
  const symbol = name.at(-1) ?? '';
  const left = evaluate(lexpr, scope);
  const list = nodeOf(rexpr, 'List')?.items?.map((item) => evaluate(item, scope));
  const right = list ? blend(list) : evaluate(rexpr, scope);
  const isOwn = name.length === 1 || name[0] === 'pg_catalog';
  const isComparison = isOwn && COMPARISONS.includes(symbol);
  const comparedWith = (items: readonly Value[]) => items.map((item) => compare(symbol, left, item));

  let value = blend([left, right]);
  if (kind === 'AEXPR_OP' && isComparison) {
    const areLists =
      nodeOf(lexpr, 'RowExpr') && nodeOf(rexpr, 'RowExpr') && (symbol === '=' || symbol === '<>');
    value = areLists ? compareLists(symbol, left, right) : compare(symbol, left, right);
  } else if (kind === 'AEXPR_OP' && isOwn && symbol === '||') {
    value = concatenation(left, right);
  } else if (kind === 'AEXPR_DISTINCT') {
    value = distinct(left, right);
  } else if (kind === 'AEXPR_NOT_DISTINCT') {
    value = not(distinct(left, right));
  } else if (kind === 'AEXPR_IN' && list) {
    value = junction(symbol === '=' ? 'or' : 'and', comparedWith(list));
  } else if (/^AEXPR_OP_(ANY|ALL)$/.test(kind) && isComparison && right.items?.length) {
    value = junction(kind === 'AEXPR_OP_ANY' ? 'or' : 'and', comparedWith(right.items));
  } else if (kind === 'AEXPR_OP_ANY' && isOwn && symbol === '=' && right.element) {
    value = membership(left, right.element, value.uses, asCondition);
  }
  return withOperator(value, kind.includes('BETWEEN') ? ['<', '<=', '>', '>='] : [symbol], scope);
}

/** `left in (select right …)`. Its other rows decide between false and null, which only a condition ignores. */
function membership(left: Value, right: Value, uses: Uses, asCondition: boolean): Value {
  if (asCondition) narrowTo(right, left);
  return { uses, kind: 'bool', test: { is: 'member', left, right } };
}

function subquery(link: SubLink, scope: Scope, asCondition: boolean): Value {
  const { subLinkType, subselect, testexpr } = link;
  if (!subselect) return UNKNOWN;
  const rows = scope.database.run(subselect, scope);
  if (subLinkType === 'EXISTS_SUBLINK') {
    return {
      uses: union(rows.conditions.filter(({ order }) => !order).map(({ uses }) => uses)),
      kind: 'bool',
    };
  }
  const uses = allUses(rows);
  const first = columnAt(rows, 0);
  if (subLinkType === 'ARRAY_SUBLINK') return { uses, element: first };
  if (subLinkType === 'EXPR_SUBLINK') return rows.columns.length === 1 ? pad(first, rowUses(rows)) : { uses };

  const left = evaluate(testexpr, scope);
  const operator = link.operName ? namesOf(link.operName) : ['='];
  const all = union([left.uses, uses]);
  const isIn = subLinkType === 'ANY_SUBLINK' && operator.join() === '=' && rows.columns.length === 1;
  return withOperator(
    isIn ? membership(left, first, all, asCondition) : { uses: all },
    operator.slice(-1),
    scope,
  );
}

function cast({ arg, typeName = {} }: TypeCast, scope: Scope): Value {
  const { database, path } = scope;
  const value = evaluate(arg, scope);
  const types = database.types.named(typeName, path);
  const called = callBlindly(
    types.flatMap(({ oid }) => database.casts(oid)),
    scope,
  );
  const [type, ...others] = types;
  // A modifier, as in `varchar(3)`, may change the value, and a domain may have one.
  const isPlain = type && others.length === 0 && !typeName.typmods && type.modifier < 0 && called.size === 0;
  if (!isPlain) return { uses: union([value.uses, called]) };

  const kind = database.types.kind(type.oid);
  if (!typeName.arrayBounds) return convert(value, kind);
  return { uses: value.uses, items: value.items?.map((item) => convert(item, kind)) };
}

function indirection({ arg, indirection: steps = [] }: A_Indirection, scope: Scope): Value {
  return steps.reduce(
    (value, step): Value => {
      if ('String' in step) return fieldOf(value, step.String.sval ?? '', scope);
      if (!('A_Indices' in step)) return value;
      const { lidx, uidx, is_slice: isSlice } = step.A_Indices;
      const [lower, upper] = [evaluate(lidx, scope), evaluate(uidx, scope)];
      // Only `tg_argv` has fields that are named by number.
      const item = !isSlice && upper.kind === 'int' ? value.fields?.get(String(upper.constant)) : undefined;
      return item ?? blend([value, lower, upper]);
    },
    evaluate(arg, scope),
  );
}

function caseOf({ arg, args, defresult }: CaseExpr, scope: Scope): Value {
  const tested = arg && evaluate(arg, scope);
  const branches = nodesOf(args, 'CaseWhen').map(({ expr, result }) => {
    const value = evaluate(expr, scope, !tested);
    const when = tested ? withOperator(compare('=', tested, value), ['='], scope) : value;
    return { when, result: evaluate(result, scope) };
  });
  return choose(branches, defresult ? evaluate(defresult, scope) : NULL);
}

/** A call whose function has been looked up. */
export interface Invocation {
  /** The overloads that it may mean. None if it is Postgres's own. */
  readonly routines: readonly Routine[];
  /** The function, if there is only one that it may mean. */
  readonly only: Routine | undefined;
  readonly args: readonly Argument[];
  readonly isAggregate: boolean;
  readonly mayReturnSet: boolean;
  /** Records its writes, and gives what its result depends on. See `call`. */
  run(result?: readonly Slot[]): Uses;
}

export function invocation(node: FuncCall, scope: Scope): Invocation {
  const { database, effects } = scope;
  const name = namesOf(node.funcname);
  const args = (node.args ?? []).map((argument): Argument => {
    const named = nodeOf(argument, 'NamedArgExpr');
    return { name: named?.name, value: evaluate(named ? named.arg : argument, scope) };
  });
  const routines = database.names.routines(name, scope.path).filter((routine) => accepts(routine, args));
  const ownName = name.length === 1 || name[0] === 'pg_catalog' ? (name.at(-1) ?? '') : '';
  const builtIn = database.builtIn(ownName);
  const aggregates = [...routines.map(({ kind }) => kind === 'a'), ...(builtIn ? [builtIn.aggregate] : [])];
  return {
    routines,
    only: routines.length === 1 && !builtIn ? routines[0] : undefined,
    args,
    isAggregate: aggregates.length > 0 && aggregates.every(Boolean),
    mayReturnSet: routines.some(({ returnsSet }) => returnsSet) || builtIn?.aggregate === false,
    run(result) {
      const uses = routines.map((routine) => call(routine, args, scope, result));
      // Postgres may have a function of that name too, which would use all of each argument.
      if (routines.length === 0 || builtIn) uses.push(usesOf(args.map(({ value }) => value)));
      if (RUNS_TEXT.test(ownName)) {
        const problem = [
          `it calls ${ownName}(), which runs a query that it is given`,
          'Write that query out.',
        ] as const;
        uses.push(effects.readAnything(...problem));
        effects.writeAnything(...problem);
      }
      return union([...uses, usesWithin([node.agg_order, node.agg_filter, node.over], scope)]);
    },
  };
}

function functionCall(node: FuncCall, scope: Scope): Value {
  const { routines, only, args, isAggregate, mayReturnSet, run } = invocation(node, scope);
  const { calls, database } = scope;
  if (calls && node.over) calls.window = true;
  else if (calls && isAggregate) calls.aggregate = true;

  const isPlain = only && outputsOf(only).length <= 1 && !database.types.fields(only.returnType);

  const kind =
    isPlain && !isPolymorphic(database.types.base(only.returnType))
      ? database.types.kind(only.returnType)
      : undefined;
  if (mayReturnSet) {
    const column = newColumn(NO_USES, kind);
    const value = alsoUsing(column, run(isPlain ? [column.slot] : []));
    calls?.sets.push(value);
    return value;
  }
  const uses = run();
  if (isUserId(node) && kind === 'uuid' && uses.size === 0) return USER;
  const values = args.map(({ value }) => value);
  const text =
    routines.length > 0 || node.func_variadic
      ? undefined
      : builtInText(namesOf(node.funcname).at(-1) ?? '', values, database.parser);
  return text ?? { uses, kind };
}
