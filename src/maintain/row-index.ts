import type { PlanNode } from './plan-node';
import { outputOf } from './projection';
import type { Row } from './row';

/** A scan is faster than an index for a few look-ups. */
const SCANS_BEFORE_INDEXING = 8;

/** Narrows a list to the rows that may have a key, so that a batch of changes doesn't scan it once for each. */
export class RowIndex {
  private lookUps = 0;
  /** For each output that has been searched, the rows by their value in it. */
  private readonly byOutput = new Map<string, Map<string, Set<Row>>>();

  /** Some of `rows`, among them all that agree with `key`. `rows` is the list as `add` and `remove` have left it. */
  candidates(node: PlanNode, rows: readonly Row[], key: Row): readonly Row[] {
    if (++this.lookUps <= SCANS_BEFORE_INDEXING) return rows;
    for (const [column, value] of Object.entries(key)) {
      const output = outputOf(node, column);
      if (output === undefined || rows[0]?.[output] === undefined) continue;
      if (!this.byOutput.has(output)) {
        const index = new Map<string, Set<Row>>();
        this.byOutput.set(output, index);
        for (const row of rows) file(index, row, output);
      }
      return [...(this.byOutput.get(output)?.get(`${value}`) ?? [])];
    }
    return rows;
  }

  add(row: Row): void {
    for (const [output, index] of this.byOutput) file(index, row, output);
  }

  remove(row: Row): void {
    for (const [output, index] of this.byOutput) index.get(`${row[output]}`)?.delete(row);
  }
}

function file(index: Map<string, Set<Row>>, row: Row, output: string): void {
  const value = `${row[output]}`;
  index.set(value, (index.get(value) ?? new Set<Row>()).add(row));
}
