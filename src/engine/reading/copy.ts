// A patch relies on the cached rows being what PostgREST sent, in its order. Apps sort lists and edit rows in
// place, so they are given copies. Each cached object is copied once: an unchanged row keeps its identity.

import { isPending, markPending } from '../../maintain/pending';
import { isPlain } from './share';

/** How many items may safely be spread into a call. */
const MAX_ARGUMENTS = 10_000;

const copies = /* @__PURE__ */ new WeakMap<object, object>();

/** The app's deep copy of a cached value, or of a part of one. */
export function copyForApp<Value>(value: Value): Value {
  if (!Array.isArray(value) && !isPlain(value)) return value;
  const known = copies.get(value);
  if (known) return known as Value;

  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string | number, unknown>;
  // Noted before its members are copied, since data that the app has put in the cache may have cycles.
  copies.set(value, copy);
  for (const name of Array.isArray(value) ? value.keys() : Object.keys(copy)) {
    if (typeof copy[name] === 'object') copy[name] = copyForApp(copy[name]);
  }
  return (isPending(value) ? markPending(copy) : copy) as Value;
}

/** Copies one version of a query's data after another. Each list that it gives is a new array. */
export class DataCopier {
  private rows: readonly unknown[] = [];
  private copiedRows: unknown[] = [];

  copy(data: unknown): unknown {
    if (!Array.isArray(data)) return copyForApp(data);
    const { rows, copiedRows } = this;
    // A patch leaves the rows before and after it alone. Skipping them is far faster than looking each one up.
    const shorter = Math.min(rows.length, data.length);
    let head = 0;
    while (head < shorter && data[head] === rows[head]) head++;
    let tail = 0;
    while (head + tail < shorter && data[data.length - 1 - tail] === rows[rows.length - 1 - tail]) tail++;

    const between = data.slice(head, data.length - tail).map(copyForApp);
    const end = rows.length - tail;
    // Making a long array costs more than all the rest, so the private one is edited in place where it can be.
    if (between.length <= MAX_ARGUMENTS) copiedRows.splice(head, end - head, ...between);
    else this.copiedRows = copiedRows.slice(0, head).concat(between, copiedRows.slice(end));
    this.rows = data;
    return this.copiedRows.slice();
  }
}
