// Coarse equality for the index. If Postgres finds a literal equal to a value, under any type that we model,
// the two share a bucket or one of them has none. Unequal values may share one too: `1`, `'1.0'` and `'yes'` do.
// The exception is a literal that its column rounds, for which `bucketOfLiteral` gives none.
// The server cache names Redis counters by bucket, so a change here is a change of that stored format.

import { isEqFilter } from '../../maintain/filter';
import type { PlanNode } from '../../maintain/plan-node';
import { isShownByCast } from '../../maintain/projection';
import { ownValue } from '../../schema/lookup';

/** No text is in this bucket, since Postgres's text can't hold a NUL. */
const NULL_BUCKET = '\0';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** A number that a double holds exactly enough to print it back. */
const SHORT_NUMBER = /^-?\d{1,7}(\.\d{1,7})?$|^-?\d{1,15}$/;
const TRUE = /^(t|tr|tru|true|y|ye|yes|on)$/;
const FALSE = /^(f|fa|fal|fals|false|n|no|of|off)$/;
/** `open`, `ada@example.com`. Its only other spellings differ in case. */
const WORD = /^[a-z][\w@. -]*$/;
/** Words that may spell a uuid, a date, a time or a number: `today`, `infinity`, `jan 5 2026`. */
const WORD_WITH_OTHER_SPELLINGS =
  /^([\da-f-]{12,}|now|today|tomorrow|yesterday|epoch|inf.*|allballs)$|\d[ .-]\d|[ -]\d{4}/;

export function bucketOf(value: unknown): string | undefined {
  if (value === null) return NULL_BUCKET;
  if (value === undefined || typeof value === 'object') return undefined;
  if (typeof value !== 'string') return `${Number(value)}`;
  const text = value.trim().toLowerCase();
  if (UUID.test(text)) return text;
  if (SHORT_NUMBER.test(text)) return `${Number(text)}`;
  if (TRUE.test(text)) return '1';
  if (FALSE.test(text)) return '0';
  return WORD.test(text) && !WORD_WITH_OTHER_SPELLINGS.test(text) ? text : undefined;
}

/** A float4 prints back every decimal of this many significant digits, and every whole number up to this one. */
const FLOAT4_DIGITS = 6;
const FLOAT4_MAX_WHOLE = 2 ** 24;

const ID_COLUMN = /id$/i;

/** Whether a column may round a literal before it compares. As a float4, `52.5200066` equals `52.520008`. */
function mayRound(column: string, type: string | undefined, literal: string): boolean {
  const number = Number(literal);
  if (Number.isNaN(number) || Number(number.toPrecision(FLOAT4_DIGITS)) === number) return false;
  const isWhole = Number.isInteger(number);
  if (isWhole && Math.abs(number) <= FLOAT4_MAX_WHOLE) return false;
  return type ? type === 'float4' : !(isWhole && ID_COLUMN.test(column));
}

/**
 * The bucket of those values of a column that equal a filter's literal. They may not share one if its collation
 * ignores accents, a cast shows it, or it rounds the literal.
 */
export function bucketOfLiteral(node: PlanNode, column: string, literal: string): string | undefined {
  const { type, collation } = ownValue(node.info?.columns, column) ?? {};
  if (collation === 'nondeterministic' || isShownByCast(node, column) || mayRound(column, type, literal))
    return undefined;
  return bucketOf(literal);
}

/** An `eq` filter that every row of a query must pass. */
export interface EqFilter {
  readonly column: string;
  readonly bucket: string;
}

/** The `eq` filter by which to file a query, if it has one that a bucket can stand for. */
export function eqFilterOf(node: PlanNode): EqFilter | undefined {
  const filters = node.selection.conditions.filter(isEqFilter).flatMap(({ field, text }): EqFilter | [] => {
    const bucket = bucketOfLiteral(node, field.name, text);
    const isPlainColumn = field.id === field.name;
    return bucket && isPlainColumn ? { column: field.name, bucket } : [];
  });
  // An id splits queries better than a flag does.
  return filters.find(({ column }) => ID_COLUMN.test(column)) ?? filters[0];
}
