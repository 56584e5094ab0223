// Boolean expressions, worked out where their operands are constants, as `tg_op` is.

import { either, NULL, NULL_PORT, usesOf, alsoUsing, type Value } from './value';

const truth = (constant: boolean, from: readonly Value[]): Value => ({
  uses: usesOf(from),
  kind: 'bool',
  constant,
});

export function junction(is: 'and' | 'or', values: readonly Value[]): Value {
  const decisive = is === 'or';
  if (values.some(({ constant }) => constant === decisive)) return truth(decisive, values);
  const parts = values.filter(({ constant }) => constant !== !decisive);
  if (parts.length === 0) return truth(!decisive, values);
  // A constant may depend on something, as `false and f()` does, and each part must keep all that the whole uses.
  const settled = usesOf(values.filter((value) => !parts.includes(value)));
  const test = { is, parts: settled.size > 0 ? [...parts, { uses: settled }] : parts };
  return { uses: usesOf(values), kind: 'bool', test };
}

export function not(value: Value): Value {
  if (typeof value.constant === 'boolean') return truth(!value.constant, [value]);
  return { uses: value.uses, kind: 'bool', test: { is: 'not', of: value } };
}

/** `is null`, `is true` or `is false`. */
export function is(what: 'null' | 'true' | 'false', value: Value): Value {
  if (value.constant === null) return truth(what === 'null', [value]);
  if (what === 'null' && value.constant !== undefined) return truth(false, [value]);
  return { uses: value.uses, kind: 'bool', test: { is: what, of: value } };
}

/** The fields of two rows, side by side. */
function pairs(left: Value, right: Value): [Value, Value][] | undefined {
  if (!left.fields || left.fields.size !== right.fields?.size) return undefined;
  const others = [...right.fields.values()];
  return [...left.fields.values()].map((field, at) => [field, others[at] ?? NULL]);
}

function areEqual(left: Value, right: Value): boolean | undefined {
  if (typeof left.constant !== 'string' || typeof right.constant !== 'string') return undefined;
  const kinds = [left.kind ?? 'text', right.kind ?? 'text'];
  const areAlike = kinds.every((kind) => kind === 'text') || kinds.every((kind) => kind === 'int');
  return areAlike ? left.constant === right.constant : undefined;
}

export function compare(operator: string, left: Value, right: Value): Value {
  const equal = operator === '=' || operator === '<>' ? areEqual(left, right) : undefined;
  if (equal !== undefined) return truth(equal === (operator === '='), [left, right]);
  return { uses: usesOf([left, right]), kind: 'bool', test: { is: 'comparison', operator, left, right } };
}

/** `(a, b) = (c, d)`. Whole rows compare in another way, under which nulls are equal. */
export function compareLists(operator: '=' | '<>', left: Value, right: Value): Value {
  const parts = pairs(left, right)?.map(([a, b]) => compare(operator, a, b));
  return parts ? junction(operator === '=' ? 'and' : 'or', parts) : compare(operator, left, right);
}

export function distinct(left: Value, right: Value): Value {
  const parts = left.padded || right.padded ? undefined : pairs(left, right)?.map(([a, b]) => distinct(a, b));
  if (parts) return junction('or', parts);
  const equal = areEqual(left, right);
  if (equal !== undefined) return truth(!equal, [left, right]);
  return { uses: usesOf([left, right]), kind: 'bool', test: { is: 'distinct', left, right } };
}

export function coalesce(values: readonly Value[]): Value {
  const filled = values.filter(({ constant }) => constant !== null);
  const last = filled.findIndex(({ present, constant }) => present || constant !== undefined);
  const reached = last < 0 ? filled : filled.slice(0, last + 1);
  const result = alsoUsing(either(reached), usesOf(values));
  if (!result.oneOf || reached.every(({ oneOf }) => oneOf?.includes(NULL_PORT))) return result;
  return reached.length === 1
    ? result
    : { ...result, oneOf: result.oneOf.filter((port) => port !== NULL_PORT) };
}

/** `case`. */
export function choose(branches: readonly { when: Value; result: Value }[], otherwise: Value): Value {
  const possible = branches.filter(({ when }) => when.constant !== false && when.constant !== null);
  const last = possible.findIndex(({ when }) => when.constant === true);
  const results = possible.map(({ result }) => result);
  const reached = last < 0 ? [...results, otherwise] : results.slice(0, last + 1);
  return alsoUsing(either(reached), usesOf(branches.map(({ when }) => when)));
}
