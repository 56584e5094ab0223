// A row that was inserted with no key may come in a read or an event before the reply tells its id. It is then the
// row that has the written values and was not there before. Taking it for that keeps it from showing twice.

import { jsonKey } from '../query/key';
import type { Change } from './change';
import type { Row } from './row';

export class Lookalikes {
  private rows?: readonly Row[];
  /** For each set of columns, the rows by their values in those columns. */
  private readonly indexes = new Map<string, Map<string, Row[]>>();
  private readonly claimed = new Set<Row>();

  /** `load` gives what is known of the rows to search. It is called once, and only if a search needs it. */
  constructor(private readonly load: () => readonly Row[]) {}

  /** Whether one of the rows is a pending insert's own. Each row is taken for one insert at most. */
  claim({ pending, after = {} }: Change): boolean {
    const isNewRow = pending?.unkeyed?.arrival.isNewRow;
    if (!pending?.unkeyed || !isNewRow) return false;
    const { written, temporary } = pending.unkeyed;
    this.rows ??= this.load();
    const [sample = {}] = this.rows;
    const columns = written.filter((name) => sample[name] !== undefined && !temporary.includes(name));
    if (!columns.length) return false;

    const signatureOf = (row: Row) => jsonKey(columns.map((name) => row[name]));
    const candidates = this.indexBy(columns.join(), signatureOf).get(signatureOf(after)) ?? [];
    // A row that fails the test is dropped too, so that many equal inserts don't each try it again.
    for (let row = candidates.pop(); row; row = candidates.pop()) {
      if (this.claimed.has(row) || !isNewRow(row)) continue;
      this.claimed.add(row);
      return true;
    }
    return false;
  }

  private indexBy(name: string, signatureOf: (row: Row) => string): Map<string, Row[]> {
    let index = this.indexes.get(name);
    if (index) return index;
    index = new Map();
    for (const row of this.rows ?? []) {
      const signature = signatureOf(row);
      const alike = index.get(signature) ?? [];
      index.set(signature, alike);
      alike.push(row);
    }
    this.indexes.set(name, index);
    return index;
  }
}
