// One change, one list. Invariant, while no doubt is raised: `rows` is the true list from `offset` on, as far as
// it goes, and `complete` says that the true list ends there.

import { same } from '../values';
import { merge, type Change, type Row } from './change';
import { Diff } from './diff';
import { passes, type Check } from './filter';
import { fillGaps } from './guess';
import { locate } from './locate';
import { Lookalikes } from './lookalikes';
import { placeOf, sortInputs, type Place } from './order';
import { markPending } from './pending';
import type { Level } from './plan';
import { RowIndex } from './row-index';
import { knownOf, project } from './rows';
import type { Context } from './verdict';

/** A window on the rows that a level's query matches. */
export interface List {
  rows: readonly Row[];
  /** The number of all matching rows, if it is exact. */
  count: number | null;
  readonly offset: number;
  readonly limit: number;
  complete: boolean;
}

/** A list being edited. Its rows are copied on the first edit, so that a batch copies them once. */
export class Draft {
  readonly list: List;
  private readonly rowIndex = new RowIndex();
  private lookalikes?: Lookalikes;

  constructor(
    private readonly original: List,
    private readonly level: Level,
    private readonly checks: readonly Check[],
    private readonly context: Context,
  ) {
    this.list = { ...original };
  }

  apply(change: Change): void {
    const { level, checks, list, context } = this;
    const { op, many, pending } = change;
    if (op === 'unknown') {
      if (passes(checks, new Diff(level, change).after) !== false) context.doubts.add('unknown-change');
      return;
    }
    if (pending?.unkeyed) {
      this.lookalikes ??= new Lookalikes(() => this.original.rows.map((row) => knownOf(level, row)));
      if (!(level.grouped && list.limit) && !this.lookalikes.claim(change))
        this.admit(new Diff(level, change));
      return;
    }

    const isNew = op === 'insert' && this.predates(change);
    const candidates = this.rowIndex.candidates(level, list.rows, change.key);
    const found = level.grouped && list.limit ? undefined : locate(level, checks, candidates, change);
    if (found) {
      if (isNew && found.length) context.doubts.add('race');
      for (const row of found) this.editHeld(row, new Diff(level, change, knownOf(level, row)));
      if (many || !found.length) this.admit(new Diff(level, change));
    } else if (isNew && !level.grouped) this.admit(new Diff(level, change));
    else if (!this.isHarmless(new Diff(level, change)))
      context.doubts.add(level.grouped ? 'aggregate' : 'no-key');
  }

  /** Cuts the list back to its window, and asks for the rows that are missing from it. */
  finish(): List {
    const { list, original } = this;
    if (list.rows.length > list.limit) {
      list.rows = list.rows.slice(0, list.limit);
      list.complete = false;
    }
    if (!list.complete && list.rows.length < list.limit && list.rows !== original.rows)
      this.context.doubts.add(this.level.parent ? 'embed' : 'refill');
    return list.rows === original.rows && list.count === original.count && list.complete === original.complete
      ? original
      : list;
  }

  /** Whether the result was surely read before the change was made. */
  private predates({ since = -1 }: Change): boolean {
    return since > this.context.readAt;
  }

  private splice(at: number, remove: number, ...rows: Row[]): void {
    const { list } = this;
    if (list.rows === this.original.rows) list.rows = list.rows.slice();
    for (const row of (list.rows as Row[]).splice(at, remove, ...rows)) this.rowIndex.remove(row);
    for (const row of rows) this.rowIndex.add(row);
  }

  /** Whether a change alters nothing, whichever row it is about. */
  private isHarmless(diff: Diff): boolean {
    const { level, checks } = this;
    if (diff.was(checks) === false && diff.is(checks) === false) return true;
    return !level.selection.star && diff.steady(checks) && diff.inputs().every((input) => diff.kept(input));
  }

  /** The row as the query would return it, or `undefined` if there is nothing fit to show. */
  private shape(diff: Diff, held?: Row): Row | undefined {
    const { level, list } = this;
    const { columns, pending, findRow } = diff.change;
    const sibling = held ?? list.rows[0];
    const names =
      columns ??
      (sibling
        ? Object.keys(sibling).filter((name) => !level.outputs.includes(name))
        : findRow && Object.keys(level.info?.columns ?? diff.after));
    const row = project(level, diff.after, names);
    if (pending) return markPending(fillGaps(row, diff, sibling));
    const gaps = Object.keys(row).filter((output) => row[output] === undefined);
    if (!gaps.length && (columns || sibling || !level.selection.star)) return row;
    this.context.doubts.add('missing-column');
    if (findRow) return fillGaps(row, diff, sibling);
    for (const output of gaps) delete row[output];
    return held && { ...held, ...row };
  }

  private editHeld(held: Row, diff: Diff): void {
    const { level, checks, list, context } = this;
    const index = list.rows.indexOf(held);
    let is = diff.is(checks);
    if (is === undefined) {
      context.doubts.add(this.unknownCheck(diff));
      is = checks.every((check) => check.guess?.(diff.after) !== false);
    }
    if (!is) {
      if (list.count !== null) list.count--;
      return this.splice(index, 1);
    }

    const row = this.shape(diff, held)!;
    if (sortInputs(level).every((input) => diff.kept(input))) {
      if (diff.change.pending || !same(row, held)) this.splice(index, 1, row);
      return;
    }
    // The row's old self stays in for the search, as it may be the only witness of the window's edge.
    const { at, doubt, tie } = placeOf(level, list.rows, diff.after);
    const alone = list.complete && !list.offset && list.rows.length === 1;
    if (doubt && !alone) context.doubts.add(doubt);
    if (list.offset && (at === 0 || tie)) context.doubts.add('window');
    if (doubt === 'sort-column') return this.splice(index, 1, row);
    const leaves = at === list.rows.length && !list.complete;
    this.splice(index, 1);
    if (!leaves) this.splice(at > index ? at - 1 : at, 0, row);
  }

  /** Handles a change to a row that the list does not hold: it may enter, shift the window, or alter the count. */
  private admit(diff: Diff): void {
    const { level, checks, list, context } = this;
    const { doubts } = context;
    const { many, pending } = diff.change;
    const whole = list.complete && !list.offset;
    const steady = diff.steady(checks);
    const sorted = diff.isEdit && sortInputs(level).every((input) => diff.kept(input));
    let was = whole ? false : diff.was(checks);
    let is = diff.is(checks) ?? (steady ? was : undefined);
    if (steady && (many ? sorted : sorted && !whole)) return;
    // The row is not in the whole list, and the write leaves its filters alone. It may not exist at all.
    if (pending && whole && steady) return;
    // Of a foreign key's action it is not known how many rows it met.
    if (many) [was, is] = [was && undefined, is && undefined];

    let unapplied = whole || this.predates(diff.change);
    const likely =
      is ?? (!many && checks.every((check) => check.test(diff.after) ?? check.guess?.(diff.after)));
    if (list.limit) {
      const from =
        list.offset && was !== false ? this.sideOf(placeOf(level, list.rows, diff.before)) : 'after';
      const sortable = merge(
        diff.after,
        ...(pending?.unkeyed?.temporary ?? []).map((name) => ({ [name]: undefined })),
      );
      const place = is === false ? undefined : placeOf(level, list.rows, sortable);
      const to = place ? this.sideOf(place) : 'after';
      if (is === undefined && to !== 'after') doubts.add(this.unknownCheck(diff));
      if (place && !to) doubts.add(place.doubt ?? 'tie');
      if ((from !== 'after' || to === 'before') && !(was && is && from === 'before' && to === 'before'))
        doubts.add('window');

      if (is && to === 'inside') {
        unapplied = true;
        // Its sort key is its identity, or did not change: had it been a member, it would have been held.
        if (sortInputs(level).every((input) => input.id in diff.change.key || diff.kept(input))) was = false;
      }
      const shows =
        place && likely && (place.at > 0 || !list.offset) && (place.at < list.rows.length || list.complete);
      const row = shows && this.shape(diff);
      if (row) this.splice(place.at, 0, row);
    } else if (is !== false) list.complete = false;

    if (list.count === null || (steady && !whole) || (was !== undefined && was === is)) return;
    if (was === undefined || is === undefined)
      doubts.add(is === undefined ? this.unknownCheck(diff) : level.parent ? 'embed' : 'count');
    else if (!unapplied) doubts.add('race');
    if (was !== undefined && (pending ? !pending.counted : unapplied))
      list.count += Number(is ?? (likely || was)) - Number(was);
  }

  /** Which side of the window a place is on, if that is certain. */
  private sideOf({ at, tie, doubt }: Place): 'before' | 'inside' | 'after' | undefined {
    const { rows, offset, complete } = this.list;
    if (doubt || (tie && offset)) return undefined;
    if (offset && at === 0) return 'before';
    return at < rows.length || complete ? 'inside' : tie ? undefined : 'after';
  }

  private unknownCheck({ after }: Diff): 'embed' | 'filter' {
    return this.checks.some((check) => check.guess && check.test(after) === undefined) ? 'embed' : 'filter';
  }
}
