// A delete, or an edit of a key that other rows refer to, may cascade to any table, by way of others. It is taken not to
// come back to its own table or to that table's parents, unless the table refers to itself.

import type { Change } from '../../../maintain/change';
import { mayAlter, mayBe } from '../../../maintain/effects/facts';
import { mayBeLookupKey, readsAsConstraint, readsAsNaturalKey } from '../../../maintain/naming';
import type { PlanNode } from '../../../maintain/plan-node';
import { ANY_TABLE, isCall } from '../../../schema/lookup';
import type { QueryIndex } from '../../indexing/query-index';
import { embedsAsOne, isInForeignKey, refersToItself, type Question } from '../../selecting/probes';
import { possiblyManyToMany } from './junctions';
import { firstRequest, queriesOn, reachedBy, type Suspicion } from './suspicion';

const STEP = 'a cascade, perhaps';

/** The columns that a change may have given other values. An upsert keeps those that it finds its row by. */
function reassignedColumns(change: Change): string[] {
  const { op, key, written = [], isInert } = change;
  if (isInert || !mayBe(change, 'update')) return [];
  return written.filter((name) => !(op === 'upsert' && name in key) && mayAlter(change, name));
}

export function mayCascade(change: Change): boolean {
  const isDelete = change.op === 'delete' || change.only === 'delete';
  return isDelete ? !change.isInert : reassignedColumns(change).some(readsAsNaturalKey);
}

/** A column such as `name` is seldom a key, so PostgREST is asked before an edit of it counts as one. */
export function lookupKeySuspicions(index: QueryIndex, changes: readonly Change[]): Suspicion[] {
  const suspicions = new Map<string, Suspicion>();
  for (const cause of changes) {
    for (const column of reassignedColumns(cause).filter(mayBeLookupKey)) {
      suspicions.set(`${cause.table} ${column}`, {
        question: isInForeignKey(cause.table, column),
        findAsker: () => firstRequest(index.queries),
        change: reachedBy(cause, STEP, ANY_TABLE),
      });
    }
  }
  return firstRequest(index.queries) ? [...suspicions.values()] : [];
}

const someColumnOf = ({ selection }: PlanNode): string =>
  selection.columns.find(({ aggregate }) => !aggregate)?.field.name ?? 'id';

/**
 * The tables that a loaded query joins to `table` with no hint, which shows that they have just one relationship.
 * Each comes with the name of one of its columns.
 */
function neighboursOf(index: QueryIndex, table: string): Map<string, string> {
  const neighbours = new Map<string, string>();
  for (const { info, hasLoaded } of queriesOn(index, table)) {
    for (const node of hasLoaded ? (info.plan?.nodes ?? []) : []) {
      const { embed, parent } = node;
      if (!embed || !parent || embed.hint || readsAsConstraint(embed.name)) continue;
      if (node.table === table) neighbours.set(parent.table, someColumnOf(parent));
      if (parent.table === table) neighbours.set(node.table, someColumnOf(node));
    }
  }
  // A cascade may remove the junction rows between two tables, even if it reaches neither of them.
  for (const { embed } of possiblyManyToMany(index)) {
    if (embed.table !== table && embed.parent.table !== table) neighbours.delete(embed.table);
  }
  return neighbours;
}

export function cascadeSuspicions(index: QueryIndex, cause: Change): Suspicion[] {
  const [keyColumn] = Object.keys(cause.key);
  const neighbours = neighboursOf(index, cause.table);

  /** A yes to any of these means that the table may be reached. Only a parent gives a no to both. */
  function questionsFor(table: string): (Question | undefined)[] {
    if (table === cause.table) return [refersToItself(table)];
    const column = neighbours.get(table);
    if (!keyColumn || !column) return [undefined];
    return [
      embedsAsOne(table, cause.table, keyColumn),
      { ...embedsAsOne(cause.table, table, column), yes: 'refused' },
    ];
  }

  const tables = [...index.tables.keys()].filter((table) => table !== ANY_TABLE && !isCall(table));
  return tables.flatMap((table) =>
    questionsFor(table).map((question) => ({
      question,
      findAsker: () => firstRequest(queriesOn(index, table)),
      change: reachedBy(cause, STEP, table),
    })),
  );
}
