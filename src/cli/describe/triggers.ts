// All that a write to a table may set off: triggers, rules, and the functions in its defaults, checks and policies.

import type { SchemaTrigger } from '../../schema/types';
import { qualified, type Relation, type Rule, type Trigger } from '../catalog';
import { groupBy, sortedNames, unique } from '../collections';
import type { Analyser } from '../routines/analyser';
import { fire, has, rowVariables, triggerRow } from '../routines/trigger';
import { usesWithin } from '../sql/expression';
import { changedColumns, filtersOn, type Formula } from '../sql/formula';
import { PRINTED } from '../sql/names';
import { nodeOf } from '../sql/parser';
import { problemOf } from '../sql/problem';
import { Effects, rootScope, type Scope } from '../sql/scope';
import type { Operation, Write } from '../sql/summary';
import { NULL, Scan } from '../sql/value';
import { movesRows, type Assigned } from './assigned';
import { defined, unlessEmpty, type Entries } from './entries';

const OPERATIONS = ['insert', 'update', 'delete'] as const;

/** A write, and when it happens. */
export interface Reaction extends Omit<SchemaTrigger, 'on' | 'writes'> {
  readonly on: Operation;
  /** Absent if it only may call the write off. */
  readonly write?: Write;
}

function conditionsOf(guard: readonly Formula[]): Pick<Reaction, 'ifChanged' | 'ifOld' | 'ifNew'> {
  const formula = { is: 'and', parts: guard } as const;
  return {
    ifChanged: changedColumns(formula),
    ifOld: filtersOn(formula, 'old').join() || undefined,
    ifNew: filtersOn(formula, 'new').join() || undefined,
  };
}

/** The columns whose change may move a row between partitions. `undefined` for any. */
function partitionKey(relation: Relation, { names }: Analyser): string[] | undefined {
  const columns = names
    .relatives(relation)
    .flatMap((each) =>
      each.partitionKey.map((number) => each.columns.find((column) => column.number === number)?.name),
    );
  return columns.every((name) => name !== undefined) ? sortedNames(columns) : undefined;
}

function ofTrigger(relation: Relation, trigger: Trigger, analyser: Analyser, assigned: Assigned): Reaction[] {
  const early = has(trigger, 'before') || has(trigger, 'instead') || !has(trigger, 'row');
  // A generated column counts as named whenever one that it is made from is.
  const isListed = !relation.columns.some(
    ({ name, generated }) => generated && trigger.updateOf.includes(name),
  );
  const updateOf = isListed ? unlessEmpty(sortedNames(trigger.updateOf)) : undefined;
  return OPERATIONS.filter((on) => has(trigger, on)).flatMap((on) => {
    const unsettled = early && on !== 'delete' ? assigned.unsettled(relation, on) : [];
    let firing = assigned.firing(relation, trigger, on);
    const mayCallOff = firing.mayReturnNull && has(trigger, 'before') && has(trigger, 'row');
    if ((firing.writes.length > 0 || mayCallOff) && unsettled.length > 0) {
      firing = fire(relation, trigger, on, unsettled, analyser);
    }
    const callingOff = mayCallOff ? [{ write: undefined, guard: firing.guard }] : [];
    return [...firing.writes, ...callingOff].map(({ write, guard }) => ({
      name: trigger.name,
      on,
      early: early || undefined,
      updateOf: on === 'update' ? updateOf : undefined,
      ...conditionsOf(guard),
      write,
    }));
  });
}

/** The writes of some code that Postgres has printed. */
function writesIn(subject: string, database: Analyser, analyse: (scope: Scope) => void): Write[] {
  const effects = new Effects(subject);
  try {
    analyse(rootScope({ database, effects, session: {} }, PRINTED));
    return effects.writes.map(({ write }) => write);
  } catch (error) {
    return [{ table: problemOf(subject, error), where: new Map() }];
  }
}

function ofRule(relation: Relation, { name, definition, event }: Rule, analyser: Analyser): Reaction[] {
  const writes = writesIn(`rule ${name} on ${qualified(relation)}`, analyser, (start) => {
    const { whereClause, actions = [] } = nodeOf(analyser.parser.statement(definition), 'RuleStmt') ?? {};
    // A rule's `new` is the statement's expressions, worked out again and with no trigger run on them.
    const all = relation.columns.map((column) => column.name);
    const rows = {
      new: triggerRow('new', relation, all, analyser),
      old: event === 'insert' ? NULL : triggerRow('old', relation, [], analyser),
    };
    const scope = { ...start, variables: rowVariables(rows) };
    usesWithin(whereClause, scope);
    for (const action of actions) analyser.run(action, scope);
  });
  return writes.map((write) => ({ name, on: event, early: true, write }));
}

const POLICY_EVENTS: Record<string, readonly Operation[]> = {
  a: ['insert'],
  w: ['insert', 'update'],
  d: ['delete'],
};

/** What the functions write that Postgres calls as it works out a row, and tests it. */
function ofExpressions(relation: Relation, analyser: Analyser): Reaction[] {
  const { types } = analyser.names.catalog;
  function of(
    name: string,
    events: readonly Operation[],
    texts: readonly (string | null | undefined)[],
  ): Reaction[] {
    const calls = texts.filter((text): text is string => !!text?.includes('('));
    const writes = writesIn(`${name} on ${qualified(relation)}`, analyser, (start) => {
      if (calls.length === 0) return;
      usesWithin(
        calls.map((text) => analyser.parser.expressions(text)),
        analyser.rowScope(relation, new Scan(relation), start),
      );
    });
    return events.flatMap((on) => writes.map((write) => ({ name, on, early: true, write })));
  }

  const defaults = relation.columns.flatMap(({ name, type, default: text, generated }) =>
    of(`default of ${name}`, ['insert', 'update'], [text ?? types.get(type)?.default]).map((reaction) =>
      reaction.on === 'update' && !generated ? { ...reaction, updateOf: [name] } : reaction,
    ),
  );
  const checks = relation.checks.flatMap(({ name, expression }) =>
    of(name, ['insert', 'update'], [expression]),
  );
  const policies = (relation.rowSecurity ? relation.policies : []).flatMap(
    ({ name, command, using, check }) =>
      of(`policy ${name}`, POLICY_EVENTS[command] ?? OPERATIONS, [using, check]),
  );
  // A write to a view works out the view's columns and filter.
  const query = relation.updatable
    ? of('query', OPERATIONS, [`(${relation.definition?.replace(/;\s*$/, '')})`])
    : [];
  return [...defaults, ...checks, ...policies, ...query];
}

/** What a write to the relation may set off, with the row triggers of its partitions and heirs. */
export function reactionsOf(relation: Relation, analyser: Analyser, assigned: Assigned): Reaction[] {
  const ofTriggers = analyser.names.descendants(relation).flatMap((each) =>
    analyser
      .triggersOf(each)
      .filter((trigger) => each === relation || has(trigger, 'row'))
      .flatMap((trigger) => {
        const reactions = ofTrigger(each, trigger, analyser, assigned);
        if (relation.kind !== 'p' || !has(trigger, 'row') || !movesRows(each)) return reactions;
        const moved = reactions.filter(({ on }) => on !== 'update');
        const ifChanged = partitionKey(relation, analyser);
        return [
          ...reactions,
          ...moved.map((reaction) => ({ ...reaction, on: 'update' as const, ifChanged })),
        ];
      }),
  );
  const ofRules = relation.rules.flatMap((rule) => ofRule(relation, rule, analyser));
  return [...ofTriggers, ...ofRules, ...ofExpressions(relation, analyser)];
}

/** One entry for each trigger and condition. Events that write the same share an entry. */
export function describeTriggers(
  relation: Relation,
  reactions: readonly Reaction[],
  entries: Entries,
): SchemaTrigger[] {
  const conditionKey = ({ write: _write, ...condition }: Reaction) => JSON.stringify(defined(condition));
  const single = [...groupBy(reactions, conditionKey).values()].flatMap((group) => {
    const writes = entries.writes(
      group.flatMap(({ write }) => write ?? []),
      qualified(relation),
    );
    return group.slice(0, 1).map(({ write: _write, ...condition }) => ({ ...condition, writes }));
  });

  // `updateOf` and `ifChanged` bind only updates, so an insert can share the entry of an update that has them.
  const sharedKey = ({ name, early, ifOld, ifNew, writes }: (typeof single)[number]) =>
    JSON.stringify([name, early, ifOld, ifNew, writes]);
  return [...groupBy(single, sharedKey).values()].flatMap((group) => {
    const updates = group.filter(({ on }) => on === 'update');
    const others = group.filter(({ on }) => on !== 'update');
    return (updates.length > 0 ? updates : others.slice(0, 1)).map(
      ({ name, on, writes, ...condition }, at) => {
        const events = unique([on, ...(at === 0 ? others.map((other) => other.on) : [])]);
        return defined({
          name,
          on: OPERATIONS.filter((each) => events.includes(each)),
          ...condition,
          writes,
        });
      },
    );
  });
}
