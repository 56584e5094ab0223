// A filter yields true, false, SQL null or unknown. A row passes a check only on true, so a check yields true,
// false or unknown.

import { comparisonsOf, type Condition, type Field } from '../query/syntax';
import { satisfies } from '../values';
import type { Truth } from '../values/types';
import type { Row } from './change';
import { embedTested, type Level } from './plan';
import { rowsIn, typeOf, valueOf } from './rows';

/** What an answer depends on: a field, or an embed. */
export type Input = Field | Level;

/** One thing that a row must satisfy to belong to a list. */
export interface Check {
  readonly test: (known: Row) => boolean | undefined;
  readonly inputs: readonly Input[];
  /** The likely answer when `test` has none. */
  readonly guess?: (known: Row) => boolean | undefined;
}

const not = (truth: Truth): Truth => (typeof truth === 'boolean' ? !truth : truth);

const hasRows = (known: Row, child: Level): boolean | undefined =>
  known[child.id] === undefined ? undefined : rowsIn(known[child.id]).length > 0;

function evaluate(level: Level, condition: Condition, known: Row): Truth {
  let truth: Truth;
  if ('logic' in condition) {
    const decisive = condition.logic === 'or';
    const truths = condition.conditions.map((member) => evaluate(level, member, known));
    truth = [decisive, undefined, null, !decisive].find((candidate) => truths.includes(candidate));
  } else {
    const { field, operator, text } = condition;
    const child = operator === 'is' && embedTested(level, field);
    if (child) truth = text === 'null' ? not(hasRows(known, child)) : undefined;
    else {
      const value = valueOf(known, field);
      truth = value === undefined ? undefined : satisfies(value, condition, typeOf(level, field));
    }
    // Another query that holds the row may vouch for this very comparison.
    if (truth === undefined && !child && known[condition.id]) return true;
  }
  return condition.negate ? not(truth) : truth;
}

/** A level's filters and inner joins. */
export function checksOf(level: Level): readonly Check[] {
  return (level.checks ??= [
    ...level.selection.conditions.map((condition): Check => ({
      test(known) {
        const truth = evaluate(level, condition, known);
        return truth === null ? false : truth;
      },
      inputs: comparisonsOf([condition]).map(
        ({ field, operator }) => (operator === 'is' && embedTested(level, field)) || field,
      ),
    })),
    ...level.children
      .filter((child) => child.embed!.inner)
      .map((child): Check => ({ test: (known) => hasRows(known, child), inputs: [child] })),
  ]);
}

/** Whether all hold. One false settles it, whatever else is unknown. */
export function all<Item>(
  items: readonly Item[],
  test: (item: Item) => boolean | undefined,
): boolean | undefined {
  let result: boolean | undefined = true;
  for (const item of items) {
    const truth = test(item);
    if (truth === false) return false;
    if (!truth) result = undefined;
  }
  return result;
}

export const passes = (checks: readonly Check[], known: Row): boolean | undefined =>
  all(checks, (check) => check.test(known));
