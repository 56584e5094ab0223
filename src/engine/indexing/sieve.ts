// A quick test of whether a row may pass a query's filters: ranges, `in`, `like`, and any `and` or `or` of those. It
// costs a few comparisons, where `decide` costs microseconds. It may let too many rows through, never too few.

import { isShownByCast, typeOf } from '../../maintain/projection';
import type { PlanNode } from '../../maintain/plan-node';
import type { Row } from '../../maintain/row';
import type { Comparison, Condition, Field } from '../../query/syntax';
import { ownValue } from '../../schema/lookup';
import { satisfies, type ValueType } from '../../values';
import { NUMBER_OR_BOOLEAN_TYPE, readNumber } from '../../values/number';
import { hasKey } from '../../values/same';
import { AMBIGUOUS_CASE, lower } from '../../values/text';
import { readMoment } from '../../values/time';
import { bucketOf, bucketOfLiteral } from './buckets';

const MICROSECONDS_PER_DAY = 86_400_000_000;
/** Moments whose dates are further apart than this keep their order, whatever their time zones. */
const DAYS_OF_DOUBT = 2;
const DAY_TYPE = /^(date|timestamp|timestamptz)$/;
/** A date or a timestamp, as Postgres prints it. */
const PRINTED_MOMENT = /^\d{4}-\d\d-\d\d($|T)/;

/** The number of a moment's day, or NaN. */
const dayOf = (text: string): number =>
  PRINTED_MOMENT.test(text) ? readMoment(text, 'date') / MICROSECONDS_PER_DAY : NaN;

/** A column's value, in each form that a sieve looks at. NaN and `undefined` stand for forms that it doesn't have. */
interface Sample {
  readonly isNull: boolean;
  readonly bucket: string | undefined;
  /** Rounded as a float4 column would round it. Rounding never swaps two numbers. */
  readonly number: number;
  readonly day: number;
  readonly lowered: string | undefined;
}

function sampleOf(value: unknown): Sample {
  const text = typeof value === 'string' ? value : undefined;
  // `\x6869` may be a bytea, which is matched by its bytes.
  const isPlainText = text !== undefined && !text.startsWith('\\') && !AMBIGUOUS_CASE.test(text);
  return {
    isNull: value === null,
    bucket: bucketOf(value),
    number: typeof value === 'number' ? Math.fround(value) : NaN,
    day: text === undefined ? NaN : dayOf(text),
    lowered: isPlainText ? lower(text) : undefined,
  };
}

/** A changed row, as sieves see it. Each column is sampled once, however many queries look at it. */
export class SampledRow {
  private readonly samples = new Map<string, Sample>();

  constructor(
    private readonly key: Row,
    private readonly values: Row | undefined,
  ) {}

  get(column: string): Sample {
    let sample = this.samples.get(column);
    if (!sample) {
      sample = sampleOf(this.valueIn(column));
      this.samples.set(column, sample);
    }
    return sample;
  }

  bucketIn(column: string): string | undefined {
    return bucketOf(this.valueIn(column));
  }

  private valueIn(column: string): unknown {
    return ownValue(this.values && hasKey(this.values, column) ? this.values : this.key, column);
  }
}

/** Whether a value surely fails a comparison. */
type Refusal = (sample: Sample) => boolean;

function bucketRefusal(node: PlanNode, column: string, literals: readonly string[]): Refusal | undefined {
  const buckets = new Set(literals.map((literal) => bucketOfLiteral(node, column, literal)));
  if (buckets.has(undefined)) return undefined;
  return ({ bucket }) => bucket !== undefined && !buckets.has(bucket);
}

function rangeRefusal({ operator, text }: Comparison, type: ValueType | undefined): Refusal | undefined {
  if (type?.array) return undefined;
  const isLowerBound = !operator.startsWith('lt');
  const isUpperBound = !operator.startsWith('gt');
  const number = !type || NUMBER_OR_BOOLEAN_TYPE.test(type.type) ? Math.fround(readNumber(text)) : NaN;
  if (!Number.isNaN(number))
    return (sample) => (isLowerBound && sample.number < number) || (isUpperBound && sample.number > number);
  const day = !type || DAY_TYPE.test(type.type) ? dayOf(text) : NaN;
  if (Number.isNaN(day)) return undefined;
  return (sample) =>
    (isLowerBound && sample.day < day - DAYS_OF_DOUBT) || (isUpperBound && sample.day > day + DAYS_OF_DOUBT);
}

/** A text that matches `%fix_login%` has `login` in it, in some case. */
function patternRefusal({ text }: Comparison, type: ValueType | undefined): Refusal | undefined {
  const lowersAsWeDo = satisfies('a', { operator: 'ilike', text: 'b' }, type) === false;
  if (!lowersAsWeDo || text.includes('\\') || AMBIGUOUS_CASE.test(text)) return undefined;
  const [longestPart] = lower(text)
    .split(/[%*_]/)
    .sort((a, b) => b.length - a.length);
  if (!longestPart) return undefined;
  return ({ lowered }) => lowered !== undefined && !lowered.includes(longestPart);
}

function refusalOf(node: PlanNode, comparison: Comparison): Refusal | undefined {
  const { field, operator, text, list } = comparison;
  if (comparison.quantifier || field.id !== field.name || isShownByCast(node, field.name)) return undefined;
  const type = typeOf(node, field);
  switch (operator) {
    case 'eq':
      return bucketRefusal(node, field.name, [text]) ?? rangeRefusal(comparison, type);
    case 'in':
      return list && bucketRefusal(node, field.name, list);
    case 'gt':
    case 'gte':
    case 'lt':
    case 'lte':
      return rangeRefusal(comparison, type);
    case 'like':
    case 'ilike':
      return patternRefusal(comparison, type);
    default:
      return undefined;
  }
}

export interface Sieve {
  /** Whether a row surely fails the filters. */
  readonly stops: (row: SampledRow) => boolean;
  /** The columns that it looks at. */
  readonly fields: readonly Field[];
}

/** The sieve for a row that must pass all of some conditions, or with `or`, any one. */
function sieveOfGroup(
  node: PlanNode,
  conditions: readonly Condition[],
  logic: 'and' | 'or',
): Sieve | undefined {
  const sieves = conditions.flatMap((condition) => sieveOfCondition(node, condition) ?? []);
  if (logic === 'or' && sieves.length < conditions.length) return undefined;
  if (sieves.length < 2) return sieves[0];
  return {
    stops:
      logic === 'or'
        ? (row) => sieves.every((sieve) => sieve.stops(row))
        : (row) => sieves.some((sieve) => sieve.stops(row)),
    fields: sieves.flatMap((sieve) => sieve.fields),
  };
}

function sieveOfCondition(node: PlanNode, condition: Condition): Sieve | undefined {
  if (condition.negate) return undefined;
  if ('logic' in condition) return sieveOfGroup(node, condition.conditions, condition.logic);
  const refuses = refusalOf(node, condition);
  if (!refuses) return undefined;
  const { field } = condition;
  return {
    stops(row) {
      const sample = row.get(field.name);
      return sample.isNull || refuses(sample);
    },
    fields: [field],
  };
}

/** The sieve for some of a node's filters, if any of them can be tested quickly. */
export const sieveOf = (node: PlanNode, conditions: readonly Condition[]): Sieve | undefined =>
  sieveOfGroup(node, conditions, 'and');
