import { isColumnId } from '../query/ids';
import { columnField } from '../query/scanner';
import { bareName, ownValue } from '../schema/lookup';
import { isExact, same } from '../values';
import type { Change } from './change';
import { allHold, passes, type Check } from './filter';
import { addLikelyTexts, inputsOf } from './inputs';
import { mayBeForeignKey, readsAsKey } from './naming';
import { sortInputs } from './order';
import { isEmbed, type EmbedNode, type Input, type PlanNode } from './plan-node';
import { isJsonColumn, isShownByCast, valueOf } from './projection';
import { merge, type Row } from './row';
import { ofUseTo } from './useful-values';

/** One change as one node of a query sees it: the row before and after, and what provably stayed the same. */
export class RowDiff {
  readonly before: Record<string, unknown>;
  readonly after: Record<string, unknown>;
  /** The row existed both before and after. */
  readonly isEdit: boolean;

  /** `held` is what the node's own list shows of the row, if it holds it. That outranks what the change says. */
  constructor(
    readonly node: PlanNode,
    readonly change: Change,
    readonly held?: Row,
  ) {
    const { op, only, key } = change;
    this.isEdit = op === 'update' || only === 'update' || (!!held && op !== 'delete');
    this.before = merge(ofUseTo(node, op === 'unknown' ? change.after : change.before), key, held);
    this.after = merge(key, ofUseTo(node, change.after));
    if (op !== 'delete') this.completeAfter();
    if (change.pending || change.isFromApp)
      for (const row of [this.before, this.after]) addLikelyTexts(node, row);
  }

  /** Adds to `after` the values that the change doesn't give but that follow from it. */
  private completeAfter(): void {
    const { node, before, after } = this;
    for (const { id, link } of node.children) {
      // With `owner_id` null, the embed `people(name)` is null too.
      const isToParent = link?.referenced && !link.through;
      if (isToParent && link.from.some((name) => after[name] === null)) after[id] = null;
    }
    const keepIfUnchanged = (input: Input) => {
      const isMissing = after[input.id] === undefined && before[input.id] !== undefined;
      if (isMissing && this.isUnchanged(input)) after[input.id] = before[input.id];
    };
    let hasOtherValues = false;
    for (const id of Object.keys(before)) {
      if (after[id] !== undefined) continue;
      if (isColumnId(id)) keepIfUnchanged(columnField(id));
      else hasOtherValues = true;
    }
    // That has covered the plain columns.
    if (hasOtherValues) inputsOf(node).forEach(keepIfUnchanged);
  }

  /** Whether an input provably has the same value before and after. */
  isUnchanged(input: Input): boolean {
    if (!this.isEdit) return false;
    const oldValue = isEmbed(input) ? this.before[input.id] : valueOf(this.before, input);
    const newValue = isEmbed(input) ? this.after[input.id] : valueOf(this.after, input);
    if (oldValue !== undefined && newValue !== undefined) {
      if (!same(oldValue, newValue)) return false;
      // Two large numbers may look the same only because both were rounded, and so may two values that a cast shows.
      if (isExact(oldValue) && (isEmbed(input) || !isShownByCast(this.node, input.name))) return true;
    }

    if (!isEmbed(input)) {
      const isPlainColumn = input.id === input.name;
      const mayBeOtherNull =
        !!input.cast && this.after[input.name] === null && isJsonColumn(this.node, input.name);
      return isPlainColumn || mayBeOtherNull
        ? !!this.change.untouched?.(input.name)
        : this.isUnchanged(columnField(input.name));
    }
    if (isComputed(input)) return !!this.change.untouched?.(input.embed.name);
    // A list of children stays with its parent: they refer to a unique column, and follow it if it changes.
    if (!input.link && Array.isArray(oldValue)) return true;
    return this.isLinkUnchanged(input, input.link?.from);
  }

  /**
   * Whether the link between an embed and its parent stayed the same. `columns` are the link's columns in this row.
   * With no schema file they are not known, and then every column that may be a foreign key must have stayed.
   */
  isLinkUnchanged(child: EmbedNode, columns?: readonly string[]): boolean {
    const isColumnUnchanged = (name: string) => this.isUnchanged(columnField(name));
    if (columns) return columns.every(isColumnUnchanged);
    if (!this.isEdit || isComputed(child)) return false;

    const { written = Object.keys(this.change.after ?? {}) } = this.change;
    const relatives = [child.embed.name, child.embed.hint, bareName(child.parent.table)];
    // A trigger may move a key that the writer didn't name.
    const shownKeys = Object.keys(this.before).filter(
      (name) => this.after[name] !== undefined && readsAsKey(name, relatives),
    );
    return [...written, ...shownKeys]
      .filter(isColumnId)
      .every((name) => isColumnUnchanged(name) || !mayBeForeignKey(name, this.after[name], relatives));
  }

  /** Whether the row existed and passed the checks before the change. */
  matchedBefore(checks: readonly Check[]): boolean | undefined {
    if (this.held) return true;
    if (this.change.op === 'insert') return false;
    const passed = passes(checks, this.before);
    // Before an upsert, the row may not have existed.
    return passed && this.change.op === 'upsert' ? undefined : passed;
  }

  /** Whether the row exists and passes the checks now. */
  matchesNow(checks: readonly Check[]): boolean | undefined {
    if (this.change.op === 'delete') return false;
    return allHold(checks, (check) => {
      const passesNow = check.test(this.after);
      if (passesNow !== undefined) return passesNow;
      return this.areInputsUnchanged(check) ? this.passedBefore(check) : undefined;
    });
  }

  /**
   * Whether an edit provably leaves the row matching, or not matching, as it did before. There is no need to know
   * which: an edit of `title` alone can't change the outcome of `status=eq.open`.
   */
  keepsMembership(checks: readonly Check[]): boolean {
    if (!this.isEdit) return false;
    return checks.every((check) => {
      const passed = this.passedBefore(check);
      return (passed !== undefined && passed === check.test(this.after)) || this.areInputsUnchanged(check);
    });
  }

  /** Whether the row provably keeps its place in the node's order. */
  keepsSortKey(): boolean {
    return sortInputs(this.node).every((input) => this.isUnchanged(input));
  }

  private passedBefore(check: Check): boolean | undefined {
    return this.held ? true : check.test(this.before);
  }

  private areInputsUnchanged({ inputs }: Check): boolean {
    return inputs.every((input) => {
      const isLinkToParent = input === this.node;
      return isLinkToParent ? this.isLinkUnchanged(input, input.link?.to) : this.isUnchanged(input);
    });
  }
}

/** Whether an embed is a function's result, which may depend on any column of its parent. */
const isComputed = ({ parent, embed }: EmbedNode): boolean => !!ownValue(parent.info?.computed, embed.name);
