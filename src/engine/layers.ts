import { merge, plainOf, sameKey, type Change, type Row } from '../maintain/change';
import { withConsequences } from '../maintain/consequences';
import type { SchemaFile } from '../schema/types';
import type { QueryIndex } from './query-index';
import { recall } from './recall';

/** The changes of one optimistic write. */
export type Layer = readonly Change[];

/** Puts the server's ids in place of the temporary ones that have been confirmed. */
export type Resolve = (row: Row) => Row;

const sameRow = (a: Change, b: Change) =>
  a.table === b.table && Object.keys(a.key).every((name) => sameKey(a.key[name], b.key[name]));

const echoed = /* @__PURE__ */ new WeakSet<Change>();

/** Notes the pending inserts whose rows have come in events, ahead of their replies. */
export function noteEchoes(layers: Iterable<Layer>, events: readonly Change[]): void {
  const inserts = [...layers].flat().filter(({ op }) => op === 'insert');
  for (const event of events.filter(({ op }) => op === 'insert')) {
    const isOwn = (insert: Change) =>
      !echoed.has(insert) &&
      insert.table === event.table &&
      (insert.pending!.isOwn?.(merge(event.after, event.key)) ?? sameRow(insert, event));
    const own = inserts.find(isOwn);
    if (own) echoed.add(own);
  }
}

/** Pending writes in call order, each starting from the confirmed row as the ones before it left it. */
export function stack(
  layers: ReadonlyMap<Layer, Resolve>,
  index: QueryIndex,
  schema?: SchemaFile,
): readonly Change[] {
  const stacked: Change[] = [];
  for (const [layer, resolve] of layers) {
    const below = [...stacked].reverse();
    for (const given of layer) {
      const change = { ...given, key: resolve(given.key), after: given.after && resolve(given.after) };
      if (change.op === 'insert') {
        stacked.push(
          echoed.has(given) ? { ...change, pending: { ...given.pending!, counted: true } } : change,
        );
        continue;
      }
      const earlier = below.find((other) => sameRow(change, other));
      // What other queries vouched for no longer holds once the row has been edited.
      const before: Row | undefined = earlier
        ? Object.fromEntries(
            Object.entries(merge(earlier.before, earlier.after)).filter(([id]) => !id.startsWith('\0?')),
          )
        : recall(index, change.table, change.key);
      const op = change.op !== 'upsert' ? change.op : before ? 'update' : 'upsert';
      stacked.push({ ...change, op, before, after: change.after && merge(plainOf(before), change.after) });
    }
  }
  return withConsequences(stacked, schema);
}
