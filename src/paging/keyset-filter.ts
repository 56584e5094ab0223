// The PostgREST filter for the rows that sort after a cursor. For `order=year,id` and the cursor (1990, 7):
//
//     or=(year.gt.1990, year.is.null, and(year.eq.1990,id.gt.7), and(year.eq.1990,id.is.null))

import { present } from '../errors/invariant';
import { quote } from '../query/params';
import type { OrderTerm } from '../query/syntax';
import { JSON_NULL } from '../values';

/** A value as Postgres reads it. A column that JSON shows as a list is taken to be an array, not jsonb. */
function spell(value: unknown, isJson?: boolean): string {
  if (Array.isArray(value) && !isJson) return `{${value.map(spellElement).join()}}`;
  if (isJson || typeof value === 'object') return JSON.stringify(value === JSON_NULL ? null : value);
  return `${value as string}`;
}

function spellElement(element: unknown): string {
  if (element === null) return 'NULL';
  return Array.isArray(element) ? spell(element) : quote(spell(element));
}

/** The test for rows that tie with a value in one order column, and the tests for those that sort after it. */
function testsOf(
  { field, descending, nullsFirst }: OrderTerm,
  value: unknown,
): { tie: string; later: string[] } {
  const { source, steps } = field;
  if (value === null) return { tie: `${source}.is.null`, later: nullsFirst ? [`${source}.not.is.null`] : [] };
  // A path that ends in `->`, not `->>`, gives JSON.
  const isJson = steps.at(-1)?.asText === false;
  const literal = quote(spell(value, isJson));
  const later = [`${source}.${descending ? 'lt' : 'gt'}.${literal}`];
  if (!nullsFirst) later.push(`${source}.is.null`);
  return { tie: `${source}.eq.${literal}`, later };
}

/** The value of the `or` parameter. `values` has one value for each term. */
export function keysetFilter(terms: readonly OrderTerm[], values: readonly unknown[]): string {
  const ties: string[] = [];
  const branches: string[] = [];
  for (const [index, term] of terms.entries()) {
    const { tie, later } = testsOf(term, values[index]);
    for (const test of later) branches.push(ties.length ? `and(${ties.join()},${test})` : test);
    ties.push(tie);
  }
  if (branches.length) return `(${branches.join()})`;

  // The cursor is null in every column, and nulls come last. No row follows, so the filter must match none.
  const { source } = present(terms[0], 'an order column').field;
  return `(and(${source}.is.null,${source}.not.is.null))`;
}
