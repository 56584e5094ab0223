import type { Change } from './change';
import type { Check } from './filter';
import type { List } from './list';
import { locate } from './locate';
import { Lookalikes } from './lookalikes';
import type { PlanNode } from './plan-node';
import { knownOf } from './projection';
import type { Row } from './row';
import type { RowDiff } from './row-diff';
import { RowIndex } from './row-index';
import type { RefetchReason, Run } from './verdict';

/** A list that is being edited. Its rows are copied at the first edit, so that a batch of changes copies them once. */
export class Draft {
  rows: readonly Row[];
  count: number | null;
  complete: boolean;
  readonly offset: number;
  readonly limit: number;
  private readonly rowIndex = new RowIndex();
  private lookalikes?: Lookalikes;

  /** `checks` are what a row must pass to be in the list: the node's filters, and an embed's link to its parent. */
  constructor(
    private readonly original: List,
    readonly node: PlanNode,
    readonly checks: readonly Check[],
    readonly run: Run,
  ) {
    this.rows = original.rows;
    this.count = original.count;
    this.complete = original.complete;
    this.offset = original.offset;
    this.limit = original.limit;
  }

  /** Whether the list holds every matching row, so that a row which it lacks does not match. */
  get isWhole(): boolean {
    return this.complete && !this.offset;
  }

  doubt(reason: RefetchReason): void {
    this.run.doubts.add(reason);
  }

  /** Raises the doubt for a row that may or may not pass the checks. */
  doubtMembership({ after }: RowDiff): void {
    const isLinkUnknown = this.checks.some((check) => check.guess && check.test(after) === undefined);
    this.doubt(isLinkUnknown ? 'embed' : 'filter');
  }

  /** Whether the list was surely read before a change was made, and so can't include it yet. */
  wasReadBefore({ since }: Change): boolean {
    return since !== undefined && since > this.run.readAt;
  }

  /** The rows that a change is about, or `undefined` when that can't be told. */
  locate(change: Change): readonly Row[] | undefined {
    return locate(this.node, this.checks, this.rowIndex.candidates(this.node, this.rows, change.key), change);
  }

  /** Whether the list already has the row of a pending insert, under the key that the server gave it. */
  hasArrived(insert: Change): boolean {
    this.lookalikes ??= new Lookalikes(() => this.original.rows.map((row) => knownOf(this.node, row)));
    return this.lookalikes.claim(insert);
  }

  insert(at: number, row: Row): void {
    this.editableRows().splice(at, 0, row);
    this.rowIndex.add(row);
  }

  remove(at: number): void {
    for (const row of this.editableRows().splice(at, 1)) this.rowIndex.remove(row);
  }

  replace(at: number, row: Row): void {
    for (const old of this.editableRows().splice(at, 1, row)) this.rowIndex.remove(old);
    this.rowIndex.add(row);
  }

  /** Cuts the list back to its window, and asks for any rows that are missing from it. */
  finish(): List {
    const { original, limit, count } = this;
    const overflows = this.rows.length > limit;
    const rows = overflows ? this.rows.slice(0, limit) : this.rows;
    const complete = this.complete && !overflows;
    const isEdited = rows !== original.rows;
    if (isEdited && !complete && rows.length < limit) this.doubt(this.node.parent ? 'embed' : 'refill');
    if (!isEdited && count === original.count && complete === original.complete) return original;
    return { ...original, rows, count, complete };
  }

  private editableRows(): Row[] {
    if (this.rows === this.original.rows) this.rows = this.rows.slice();
    return this.rows as Row[];
  }
}
