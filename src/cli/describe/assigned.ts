// The columns of a written row that its statement doesn't decide.

import type { Relation, Trigger } from '../catalog';
import { memoize } from '../collections';
import type { Analyser } from '../routines/analyser';
import { fire, has, type Firing } from '../routines/trigger';
import type { Operation } from '../sql/summary';
import { baseOf } from './view-columns';

type Event = 'insert' | 'update';

const namesIn = ({ columns }: Relation) => columns.map(({ name }) => name);

/** Whether an update may move a row to another partition, which deletes it from one and inserts it into the other. */
export const movesRows = ({ kind, isPartition }: Relation): boolean => kind === 'p' || isPartition;

export class Assigned {
  constructor(private readonly analyser: Analyser) {}

  private readonly firings = memoize((relation: Relation) =>
    memoize((trigger: Trigger) =>
      memoize((event: Operation) => fire(relation, trigger, event, [], this.analyser)),
    ),
  );

  /** What a trigger does, if `new` is taken for the row that the caller sees in the end. */
  firing(relation: Relation, trigger: Trigger, event: Operation): Firing {
    return this.firings(relation)(trigger)(event);
  }

  private byOwnTriggers(relation: Relation, event: Event): string[] {
    return this.analyser
      .triggersOf(relation)
      .filter((trigger) => has(trigger, 'row') && has(trigger, event))
      .filter((trigger) => has(trigger, 'before') || has(trigger, 'instead'))
      .flatMap((trigger) => this.firing(relation, trigger, event).assigned ?? namesIn(relation));
  }

  /** The columns that triggers may set, those of partitions and heirs included. */
  byTriggers(relation: Relation, event: Event): string[] {
    const { names } = this.analyser;
    const events: Event[] = event === 'update' && relation.kind === 'p' ? ['update', 'insert'] : [event];
    const set = names
      .descendants(relation)
      .flatMap((each) => events.flatMap((one) => this.byOwnTriggers(each, one)));
    return namesIn(relation).filter((name) => set.includes(name));
  }

  /** Whether the row that a write returns may be anything: that of a view, a foreign table or a rule. */
  isOpaque(relation: Relation): boolean {
    return this.analyser.names
      .descendants(relation)
      .some(({ rules, kind }) => rules.length > 0 || !'rp'.includes(kind));
  }

  /** The columns that may end up with a value that the statement didn't give them. */
  all(relation: Relation, event: Event, above: readonly Relation[] = []): string[] {
    const base = above.includes(relation) ? undefined : baseOf(relation, this.analyser);
    const isPassedOn =
      base && relation.rules.length === 0 && !relation.triggers.some((trigger) => has(trigger, 'instead'));
    if (isPassedOn) {
      const below = this.all(base.relation, event, [...above, relation]);
      const kept = Object.entries(base.columns).filter(([, column]) => !below.includes(column));
      // Two columns of the view may show one of the table's, and then setting either changes both.
      const isAlone = ([name, column]: [string, string]) =>
        !kept.some((other) => other[1] === column && other[0] !== name);
      return namesIn(relation).filter((name) => !kept.filter(isAlone).some(([each]) => each === name));
    }
    if (this.isOpaque(relation)) return namesIn(relation);
    const generated = this.analyser.names
      .descendants(relation)
      .flatMap(({ columns }) => columns.filter((column) => column.generated));
    const set = [...this.byTriggers(relation, event), ...generated.map(({ name }) => name)];
    return namesIn(relation).filter((name) => set.includes(name));
  }

  /** The fields of `new` that a trigger may see with another value than the caller does in the end. */
  unsettled(relation: Relation, event: Event): string[] {
    const { names } = this.analyser;
    const root = relation.isPartition
      ? names.relatives(relation).filter(({ isPartition }) => !isPartition)
      : [];
    const set = [relation, ...root].flatMap((each) => [
      ...this.byTriggers(each, event),
      ...(movesRows(relation) ? this.byTriggers(each, 'update') : []),
    ]);
    return relation.columns
      .filter(({ name, generated }) => generated || set.includes(name))
      .map(({ name }) => name);
  }
}
