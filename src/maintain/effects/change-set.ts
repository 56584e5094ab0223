import type { Change } from '../change';

/** Past this many unknown changes to one table, they are no longer told apart by their rows. */
const MAX_KEYED = 200;

const isWholeTable = ({ op, only, key, after = {}, args = {} }: Change): boolean =>
  op === 'unknown' && !only && [key, after, args].every((row) => !Object.keys(row).length);

/** A list of changes that takes no unknown change twice. That is what ends a cycle of triggers. */
export class ChangeSet {
  readonly changes: Change[];
  private readonly signatures = new Set<string>();
  private readonly counts = new Map<string, number>();
  /** Once anything may have happened to a table, more changes to it add nothing. */
  private readonly wholeTables = new Set<string>();

  constructor(given: readonly Change[]) {
    this.changes = [...given];
  }

  add(found: Change): void {
    // A derived change sets nothing off, so it can't stand for one that does.
    const group = `${found.isDerived ? 'derived' : 'written'} ${found.table}`;
    if (this.wholeTables.has(group)) return;
    if (found.op !== 'unknown') {
      this.changes.push(found);
      return;
    }

    const count = this.counts.get(group) ?? 0;
    const change = count < MAX_KEYED ? found : { ...found, key: {}, after: undefined, args: undefined };
    const { only, key, after, args, written, isUpsert } = change;
    const signature = JSON.stringify([group, only, key, after, args, written, isUpsert]);
    // Two changes that leave different columns alone can be told apart only by `written`.
    const isComparable = !!written || !change.untouched;
    if (isComparable && this.signatures.has(signature)) return;
    if (isComparable) this.signatures.add(signature);
    this.counts.set(group, count + 1);
    if (isWholeTable(change)) this.wholeTables.add(group);
    this.changes.push(change);
  }
}
