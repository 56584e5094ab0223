import { sameKey, type Change, type Row } from './change';
import { passes, type Check } from './filter';
import type { Level } from './plan';
import { outputOf } from './rows';

/** Whether every row of a level has one value in a column, because of an `eq` filter or its link to the parent. */
const pins = ({ selection, link }: Level, name: string): boolean =>
  (!link?.through && !!link?.to.includes(name)) ||
  selection.conditions.some(
    (test) =>
      'field' in test && test.field.id === name && test.operator === 'eq' && !test.negate && !test.quantifier,
  );

/** The rows that agree with a key as far as they show it, and the key columns that they do not show. */
export function matching(
  level: Level,
  rows: readonly Row[],
  key: Row,
): { found: readonly Row[]; hidden: string[] } {
  const hidden: string[] = [];
  let found = rows;
  for (const name in key) {
    const output = outputOf(level, name);
    const value = key[name];
    if (output === undefined || (rows[0] && rows[0][output] === undefined)) hidden.push(name);
    else found = found.filter((row) => sameKey(row[output], value));
  }
  return { found, hidden };
}

/** The rows of a list that a change is about, or `undefined` when that can't be told. */
export function locate(
  level: Level,
  checks: readonly Check[],
  rows: readonly Row[],
  { key, loose, many }: Change,
): readonly Row[] | undefined {
  const { found, hidden } = matching(level, rows, key);
  if (!found.length) return found;
  if (hidden.length) {
    if (passes(checks, key) === false) return [];
    const pinned = (name: string) =>
      pins(level, name) &&
      checks.every(
        (check) => !check.inputs.some((input) => input.id === name || input === level) || check.test(key),
      );
    if (!hidden.every(pinned)) return undefined;
  }
  return loose || (found.length > 1 && !many) ? undefined : found;
}
