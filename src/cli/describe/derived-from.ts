// Which columns an update must name for a derived column to change.

import type { SchemaTable } from '../../schema/types';
import type { Column, Relation, Trigger } from '../catalog';
import { sortedNames, sortedRecord } from '../collections';
import type { Analyser } from '../routines/analyser';
import { has } from '../routines/trigger';
import { usesWithin } from '../sql/expression';
import { changedColumns, type Formula } from '../sql/formula';
import { Effects } from '../sql/scope';
import { Scan } from '../sql/value';
import type { Assigned } from './assigned';

/** `undefined` for any. */
type Causes = readonly string[] | undefined;

const allOf = (lists: readonly Causes[]): Causes =>
  lists.every((list) => !!list) ? sortedNames(lists.flat()) : undefined;

function inputsOfGenerated(relation: Relation, column: Column, database: Analyser): Causes {
  const scan = new Scan(relation);
  const scope = database.rowScope(relation, scan, { database, session: {}, effects: new Effects('') });
  const uses = [...usesWithin(database.parser.expressions(column.default ?? 'null'), scope)];
  // A function may be declared immutable and still read a table.
  if (uses.some(({ origin }) => origin.scan !== scan)) return undefined;
  return uses.flatMap(({ origin }) => origin.cell?.column.name ?? []);
}

/** Empty if the trigger doesn't set the column. */
function causesIn(
  relation: Relation,
  trigger: Trigger,
  name: string,
  assigned: Assigned,
  derived: readonly string[],
): Causes {
  const firing = assigned.firing(relation, trigger, 'update');
  if (firing.assigned && !firing.assigned.includes(name)) return [];
  // A derived column may change though the update doesn't name it.
  const changed = (parts: readonly Formula[]) => {
    const columns = changedColumns({ is: 'and', parts });
    return columns?.some((column) => derived.includes(column)) ? undefined : columns;
  };
  const guards = firing.assignments
    ?.filter(({ place }) => (place.field ?? name) === name)
    .map(({ guard }) => changed(guard));
  const guarded = guards?.length ? allOf(guards) : undefined;
  return guarded ?? changed(firing.guard) ?? (trigger.updateOf.length > 0 ? trigger.updateOf : undefined);
}

export function derivedFrom(
  relation: Relation,
  derived: readonly string[],
  analyser: Analyser,
  assigned: Assigned,
): SchemaTable['derivedFrom'] {
  if (assigned.isOpaque(relation)) return undefined;
  // A row that moves to another partition passes through its insert triggers.
  const setOnMove = relation.kind === 'p' ? assigned.byTriggers(relation, 'insert') : [];
  const entries = derived.flatMap((name) => {
    const lists = analyser.names.descendants(relation).flatMap((each) => {
      const column = each.columns.find((one) => one.name === name);
      if (column?.generated) return [inputsOfGenerated(each, column, analyser)];
      return analyser
        .triggersOf(each)
        .filter((trigger) => has(trigger, 'before') && has(trigger, 'row') && has(trigger, 'update'))
        .map((trigger) => causesIn(each, trigger, name, assigned, derived));
    });
    const causes = allOf(lists);
    const isSure = causes && !setOnMove.includes(name) && !causes.some((cause) => derived.includes(cause));
    return isSure ? [[name, causes] as const] : [];
  });
  return entries.length > 0 ? sortedRecord(entries) : undefined;
}
