import { columnField } from '../query/scanner';
import { isExact, same } from '../values';
import { merge, type Change, type Row } from './change';
import { all, passes, type Check, type Input } from './filter';
import { mayBeForeignKey, readsAsKey } from './naming';
import { controlFields, type Level } from './plan';
import { valueOf } from './rows';

const bare = (table: string) => table.slice(table.indexOf('.') + 1);

/** One change as one level of a query sees it: the row on both sides, and what provably stayed the same. */
export class Diff {
  readonly before: Row;
  readonly after: Record<string, unknown>;
  /** The row existed on both sides. */
  readonly isEdit: boolean;

  /** `held` is what the result shows of the row, which outranks what others remember. */
  constructor(
    readonly level: Level,
    readonly change: Change,
    readonly held?: Row,
  ) {
    const { op, key } = change;
    this.isEdit = op === 'update' || (!!held && op !== 'delete');
    const before = (this.before = merge(change.before, key, held));
    const after = (this.after = merge(key, change.after));
    if (op === 'delete') return;

    for (const child of level.children) {
      const { from, referenced, through } = child.link ?? {};
      if (referenced && !through && from!.some((name) => after[name] === null)) after[child.id] = null;
    }
    const inputs = [
      ...Object.keys(before)
        .filter((id) => id[0] !== '\0')
        .map(columnField),
      ...this.inputs(),
    ];
    for (const input of inputs) {
      if (after[input.id] === undefined && before[input.id] !== undefined && this.kept(input)) {
        after[input.id] = before[input.id];
      }
    }
  }

  /** Everything that the level selects, filters or orders by, besides `*`. */
  inputs(): Input[] {
    const { level } = this;
    return [
      ...level.selection.columns.map((column) => column.field),
      ...controlFields(level),
      ...level.children,
    ];
  }

  /** Whether an input provably has the same value on both sides. */
  kept(input: Input): boolean {
    if (!this.isEdit) return false;
    const isEmbed = 'selection' in input;
    const [was, is] = [this.before, this.after].map((known) =>
      isEmbed ? known[input.id] : valueOf(known, input),
    );
    if (was !== undefined && is !== undefined) {
      if (!same(was, is)) return false;
      if (isExact(was)) return true;
    }
    if (!isEmbed)
      return input.id === input.name
        ? !!this.change.untouched?.(input.name)
        : this.kept(columnField(input.name));
    // Children refer to a unique column, and follow it when it changes.
    if (!input.link && Array.isArray(was)) return !this.level.info?.computed?.[input.embed!.name];
    return this.keptLink(input, input.link?.from);
  }

  /** Whether the columns by which an embed hangs on its parent stayed the same. `columns` are on this row's side. */
  keptLink({ embed, parent }: Level, columns?: readonly string[]): boolean {
    const kept = (name: string) => this.kept(columnField(name));
    if (columns) return columns.every(kept);
    const { written = Object.keys(this.change.after ?? {}) } = this.change;
    const relatives = [embed!.name, embed!.hint, bare(parent!.table)];
    // A trigger may move a key that the writer didn't name.
    const shown = Object.keys(this.before).filter(
      (name) => this.after[name] !== undefined && readsAsKey(name, relatives),
    );
    return (
      this.isEdit &&
      !parent!.info?.computed?.[embed!.name] &&
      [...written, ...shown].every(
        (name) => name[0] === '\0' || kept(name) || !mayBeForeignKey(name, this.after[name], relatives),
      )
    );
  }

  /** Whether the row passed before the change. A row that may not have existed can only be ruled out. */
  was(checks: readonly Check[]): boolean | undefined {
    if (this.held) return true;
    if (this.change.op === 'insert') return false;
    const passed = passes(checks, this.before);
    return passed && this.change.op === 'upsert' ? undefined : passed;
  }

  /** Whether it passes now. */
  is(checks: readonly Check[]): boolean | undefined {
    if (this.change.op === 'delete') return false;
    return all(
      checks,
      (check) =>
        check.test(this.after) ??
        (this.keptCheck(check) ? !!this.held || check.test(this.before) : undefined),
    );
  }

  /** Whether it passes now exactly if it did before, even when neither is known. */
  steady(checks: readonly Check[]): boolean {
    return (
      this.isEdit &&
      checks.every((check) => {
        const was = !!this.held || check.test(this.before);
        return (was !== undefined && was === check.test(this.after)) || this.keptCheck(check);
      })
    );
  }

  private keptCheck({ inputs }: Check): boolean {
    // A level among its own check's inputs stands for its link to the parent.
    return inputs.every((input) =>
      input === this.level ? this.keptLink(input, input.link?.to) : this.kept(input),
    );
  }
}
