// What a `select` does to the rows of its `from` clause: it groups, orders, thins out and limits them.

import { settledBy } from './from';
import { columnUses, mapValues, rowUses, slotsOf, valuesOf, type Condition, type Rows } from './rows';
import { slotsIn, slotsInView, within, type Calls, type Joined, type Scope } from './scope';
import { outputOf } from './targets';
import { alsoUsing, NO_USES, pad, Slot, union, usesOf, type Uses, type Value } from './value';

/** The clauses of a `select` that come after its `where`. */
export interface Clauses {
  readonly outputs: Pick<Rows, 'columns' | 'open'>;
  readonly calls: Calls;
  /** It has a `group by` or a `having`. */
  readonly hasGroups: boolean;
  readonly groupKeys: readonly Value[];
  readonly hasGroupingSets: boolean;
  readonly having?: Value;
  readonly order: readonly Value[];
  /** Empty for a plain `distinct`. */
  readonly distinctOn?: readonly Value[];
  readonly limit?: { readonly uses: Uses; readonly isOne: boolean };
}

/** What the steps below share. */
interface Query extends Clauses {
  readonly isGrouped: boolean;
  /** What an aggregate depends on, besides its arguments and whatever decides the groups. */
  readonly aggregated: Uses;
  /** The columns of `from`. */
  readonly local: ReadonlySet<Slot>;
  /** The outer columns that it refers to. As a subquery, it has other rows for each value of those. */
  readonly correlated: readonly Slot[];
  /** The scope that has `from` in view. */
  readonly scope: Scope;
}

export function project(from: Joined, clauses: Clauses, outer: Scope): Rows {
  const {
    outputs,
    calls,
    hasGroups,
    groupKeys,
    hasGroupingSets,
    having,
    order,
    distinctOn = [],
    limit,
  } = clauses;
  const isGrouped = hasGroups || calls.aggregate;
  const perGroup = groupKeys.length === 0 || hasGroupingSets ? rowUses(from) : from.copies;
  const aggregated = isGrouped ? perGroup : NO_USES;
  const keys = usesOf([...groupKeys, ...order, ...distinctOn]);
  const correlated = slotsInView(
    union([rowUses(from), columnUses(outputs), keys, having?.uses, limit?.uses]),
    outer,
  );
  const query = {
    ...clauses,
    isGrouped,
    aggregated,
    correlated,
    local: slotsIn(from),
    scope: within(outer, from),
  };

  let rows: Rows = { ...from, columns: outputs.columns, open: outputs.open };
  if (isGrouped) rows = grouped(rows, query);
  if (order.length > 0) rows = adding(rows, { uses: union([usesOf(order), aggregated]), order: true });
  if (calls.sets.length > 0) {
    rows = adding(
      { ...rows, identity: [...rows.identity, new Slot()] },
      { uses: union([usesOf(calls.sets), aggregated]) },
    );
  }
  if (calls.window) rows = entangled(rows, NO_USES);
  if (clauses.distinctOn) rows = distinct(rows, query);
  if (limit) rows = entangled(rows, limit.uses);
  if (limit?.isOne) rows = { ...rows, facts: [...rows.facts, { given: correlated, gives: rows.identity }] };
  const isOneRow =
    limit?.isOne || (isGrouped && groupKeys.length === 0 && !hasGroupingSets && calls.sets.length === 0);
  return { ...shown(rows, query), ordered: !isOneRow && (order.length > 0 || from.ordered) };
}

const adding = (rows: Rows, condition: Condition): Rows => ({
  ...rows,
  conditions: [...rows.conditions, condition],
});

/** Rows of which each may depend on all the others, so that no condition is about one row any more. */
const entangled = (rows: Rows, uses: Uses): Rows => ({
  ...rows,
  conditions: [{ uses: union([rowUses(rows), uses]) }],
});

/** Several rows become one. If `keys` are given, there is one for each value of them. */
function collapsed(
  rows: Rows,
  keys: readonly Value[] | undefined,
  { local, correlated, scope }: Query,
): Rows {
  const identity = [new Slot()];
  const given = keys?.flatMap((key) => (key.slot && local.has(key.slot) ? key.slot : settledBy(key, scope)));
  const facts = given ? [...rows.facts, { given: [...given, ...correlated], gives: identity }] : rows.facts;
  return { ...rows, identity, facts, copies: NO_USES };
}

function grouped(before: Rows, query: Query): Rows {
  const { groupKeys, hasGroupingSets, having, aggregated, local } = query;
  const columns = mapValues(before.columns, (value) => {
    if (hasGroupingSets) return pad(value, aggregated);
    return value.slot && local.has(value.slot) ? value : alsoUsing(value, aggregated);
  });
  let rows: Rows = { ...before, columns, open: before.open && union([before.open, aggregated]) };
  if (hasGroupingSets) rows = entangled(rows, usesOf(groupKeys));
  // With no keys there is one row, whatever it is made from.
  else if (groupKeys.length === 0) rows = { ...rows, conditions: [] };
  else rows = adding(rows, { uses: usesOf(groupKeys), grouping: true });
  if (having) rows = adding(rows, { uses: union([having.uses, aggregated]) });
  return collapsed(rows, hasGroupingSets ? undefined : groupKeys, query);
}

function distinct(before: Rows, query: Query): Rows {
  const { distinctOn = [], calls, isGrouped, aggregated, correlated } = query;
  const isPlain = distinctOn.length === 0;
  const thinned = isPlain
    ? adding(before, { uses: columnUses(before) })
    : entangled(before, union([usesOf(distinctOn), aggregated]));
  const keys = isPlain ? valuesOf(before.columns) : distinctOn;
  // A set, a window function or an aggregate may give several values for the same columns of `from`.
  const areSettled = calls.sets.length === 0 && !calls.window && !before.open && !isGrouped;
  const rows = collapsed(thinned, areSettled ? keys : undefined, query);
  return {
    ...rows,
    facts: [...rows.facts, { given: [...before.identity, ...correlated], gives: rows.identity }],
  };
}

/**
 * The columns of `from` that may be narrowed from outside. Dropping rows before a limit, a window function or a
 * `distinct on` changes what becomes of the others.
 */
function narrowableSlots({ limit, calls, hasGroupingSets, distinctOn, local }: Query): ReadonlySet<Slot> {
  if (limit || calls.window || hasGroupingSets) return new Set();
  if (distinctOn?.length)
    return new Set([...local].filter((slot) => distinctOn.some((key) => key.slot === slot)));
  // Two sets in one list are paired up row by row.
  const [set, ...others] = calls.sets;
  return set?.slot && others.length === 0 ? new Set([...local, set.slot]) : local;
}

/** The rows as the outside sees them. */
function shown(
  { columns: inner, open, conditions, copies, identity, facts: known }: Rows,
  query: Query,
): Rows {
  const narrowable = narrowableSlots(query);
  const facts = [...known];
  const columns = mapValues(inner, (value) => {
    const output = outputOf(value, narrowable);
    if (value.slot && output.slot && query.local.has(value.slot) && !query.hasGroupingSets) {
      facts.push({ given: [output.slot], gives: [value.slot] });
    }
    return output;
  });
  facts.push({ given: [...identity, ...query.correlated], gives: slotsOf(columns) });
  return { columns, open, conditions, copies, identity, facts };
}
