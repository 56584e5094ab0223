// A filter yields true, false, SQL null or unknown (`undefined`). A row passes only on true, so a check, which
// says whether it passes, yields true, false or unknown.

import { comparisonsOf, type Comparison, type Condition } from '../query/syntax';
import { JSON_NULL, satisfies, sqlAnd, sqlOr, type Truth } from '../values';
import { nullTestOf } from './inputs';
import { embedTested, type EmbedNode, type Input, type PlanNode } from './plan-node';
import { isShownByCast, rowsIn, typeOf, valueOf } from './projection';
import type { Row } from './row';

/** One thing that a row must satisfy to belong to a list. */
export interface Check {
  readonly test: (known: Row) => boolean | undefined;
  /** The values that `test` looks at. For an embed's link to its parent, it is the embed itself. */
  readonly inputs: readonly Input[];
  /** Only a link has this: the likely answer when `test` has none. */
  readonly guess?: (known: Row) => boolean | undefined;
}

const sqlNot = (truth: Truth): Truth => (typeof truth === 'boolean' ? !truth : truth);

const hasRows = (known: Row, child: EmbedNode): boolean | undefined =>
  known[child.id] === undefined ? undefined : rowsIn(known[child.id]).length > 0;

/** The value that a comparison looks at. */
function testedValue(node: PlanNode, comparison: Comparison, known: Row): unknown {
  const value = isShownByCast(node, comparison.field.name) ? undefined : valueOf(known, comparison.field);
  const nullTest = value === null && nullTestOf(node, comparison);
  if (!nullTest) return value;
  const text = known[nullTest.id];
  return typeof text === 'string' ? JSON_NULL : text;
}

function evaluate(node: PlanNode, condition: Condition, known: Row): Truth {
  const negated = (truth: Truth) => (condition.negate ? sqlNot(truth) : truth);
  if ('logic' in condition) {
    const combine = condition.logic === 'or' ? sqlOr : sqlAnd;
    return negated(combine(condition.conditions, (member) => evaluate(node, member, known)));
  }

  const child = embedTested(node, condition);
  if (child) return condition.text === 'null' ? negated(sqlNot(hasRows(known, child))) : undefined;

  const value = testedValue(node, condition, known);
  const truth = value === undefined ? undefined : satisfies(value, condition, typeOf(node, condition.field));
  // A row that another query holds has passed that query's filters, and this may be one of them.
  if (truth === undefined && known[condition.id]) return true;
  return negated(truth);
}

const filterCheck = (node: PlanNode, condition: Condition): Check => ({
  test(known) {
    const truth = evaluate(node, condition, known);
    return truth === null ? false : truth;
  },
  inputs: comparisonsOf([condition]).map(
    (comparison) => embedTested(node, comparison) ?? nullTestOf(node, comparison) ?? comparison.field,
  ),
});

const innerJoinCheck = (child: EmbedNode): Check => ({
  test: (known) => hasRows(known, child),
  inputs: [child],
});

const checksByNode = /* @__PURE__ */ new WeakMap<PlanNode, readonly Check[]>();

/** A node's filters and inner joins. */
export function checksOf(node: PlanNode): readonly Check[] {
  let checks = checksByNode.get(node);
  if (!checks) {
    checks = [
      ...node.selection.conditions.map((condition) => filterCheck(node, condition)),
      ...node.children.filter((child) => child.embed.inner).map(innerJoinCheck),
    ];
    checksByNode.set(node, checks);
  }
  return checks;
}

/** Whether a test holds for every item. One false settles it, whatever else is unknown. */
export const allHold = <Item>(
  items: readonly Item[],
  test: (item: Item) => boolean | undefined,
): boolean | undefined => sqlAnd(items, test) ?? undefined;

export const passes = (checks: readonly Check[], known: Row): boolean | undefined =>
  allHold(checks, (check) => check.test(known));

/** Whether a condition is a plain `column=eq.value`. */
export const isEqFilter = (condition: Condition): condition is Comparison =>
  'field' in condition && condition.operator === 'eq' && !condition.negate && !condition.quantifier;
