// Pending writes to one row build on each other: each starts from the row as the one before it left it.

import type { Change } from '../../maintain/change';
import { columnValuesOf, merge, rowId, type Row } from '../../maintain/row';
import { isComparisonId } from '../../query/ids';
import type { SchemaFile } from '../../schema/types';
import { same } from '../../values';
import { loadedEffects } from './load-effects';

/** The changes of one optimistic write. */
export interface Layer {
  readonly changes: readonly Change[];
  /** Puts real ids in place of the temporary ones that have been confirmed. */
  withKnownIds(row: Row): Row;
}

/** Names a change's row, whatever the order of its key columns. */
export function changedRowId({ table, key }: Change): string {
  const columns = Object.keys(key).sort();
  return table + columns + rowId(key, columns);
}

/** The row that a change leaves behind. The comparisons that its old self passed may no longer hold. */
const rowAfter = ({ before, after }: Change): Row =>
  Object.fromEntries(Object.entries(merge(before, after)).filter(([id]) => !isComparisonId(id)));

/** The changes of some layers, in call order. */
export class Stack {
  readonly changes: Change[] = [];
  private readonly topmost = new Map<string, Change>();

  constructor(
    private readonly findConfirmedRow: (table: string, key: Row) => Row | undefined,
    /** The pending inserts whose rows have come in events, so that confirmed counts include them. */
    private readonly echoed: WeakSet<Change>,
    private readonly schema: SchemaFile | undefined,
  ) {}

  /** Puts a layer on top, and gives the changes that this adds. */
  push(layer: Layer): readonly Change[] {
    const stacked = layer.changes.map((given) => {
      const change = this.restate(given, layer);
      this.topmost.set(changedRowId(change), change);
      return change;
    });
    const added = loadedEffects()?.withShownConsequences(stacked, this.schema) ?? stacked;
    for (const change of added) this.changes.push(change);
    return added;
  }

  /** Whether a layer names a row by a temporary id that has been confirmed, or edits a row that is in the stack. */
  dependsOnOthers(layer: Layer): boolean {
    return layer.changes.some((change) => {
      const given = merge(change.key, change.after);
      const resolved = layer.withKnownIds(given);
      const isRenamed = Object.keys(given).some((name) => !same(given[name], resolved[name]));
      return isRenamed || (change.op !== 'insert' && this.topmost.has(changedRowId(change)));
    });
  }

  private restate(given: Change, layer: Layer): Change {
    const key = layer.withKnownIds(given.key);
    const after = given.after && layer.withKnownIds(given.after);
    if (given.op === 'insert')
      return { ...given, key, after, pending: { ...given.pending, counted: this.echoed.has(given) } };

    const below = this.topmost.get(changedRowId({ ...given, key }));
    const before = below ? rowAfter(below) : this.findConfirmedRow(given.table, key);
    const op = given.op === 'upsert' && before ? 'update' : given.op;
    return { ...given, op, key, before, after: after && merge(columnValuesOf(before), after) };
  }
}
