// A query that is only in storage is not patched. So the latest changes are kept, to apply to it when it is next shown.

import type { Change } from '../../maintain/change';
import type { Context } from './context';
import { folderOf, parseChanges, serialize, type StoredChanges } from './records';
import type { Store } from './store';
import type { Limits } from './stored-queries';

const KEY = 'changes';
const MAX_CHANGES = 1000;
/** They may take this share of `maxSize`, on top of it. */
const SHARE_OF_SIZE = 0.05;

type Dated = StoredChanges['changes'][number];

export class RecentChanges {
  private readonly store: Store;
  private unsaved: readonly Dated[] = [];

  constructor(
    context: Context,
    user: string | null,
    private readonly limits: () => Limits,
  ) {
    this.store = context.storeOf('rows', folderOf(user));
  }

  add(changes: readonly Change[]): void {
    const at = Date.now();
    const exact = changes.filter(({ op }) => op !== 'unknown').slice(-MAX_CHANGES);
    this.unsaved = [...this.unsaved, ...exact.map((change) => ({ at, change }))].slice(-MAX_CHANGES);
  }

  async since(time: number): Promise<Change[]> {
    const { unsaved } = this;
    return [...(await this.read()), ...unsaved].filter(({ at }) => at >= time).map(({ change }) => change);
  }

  /** Other tabs add to the same list. */
  async save(isWanted: () => boolean): Promise<void> {
    const { unsaved } = this;
    if (!unsaved.length) return;
    const { maxAge, maxSize } = this.limits();
    let room = maxSize * SHARE_OF_SIZE;
    const fits = (dated: Dated) =>
      (room -= JSON.stringify(dated).length) >= 0 && Date.now() - dated.at <= maxAge;
    const newestFirst = [...(await this.read()), ...unsaved].slice(-MAX_CHANGES).reverse();
    if (isWanted()) await this.store.set(KEY, serialize({ changes: newestFirst.filter(fits).reverse() }));
    const saved = new Set(unsaved);
    this.unsaved = this.unsaved.filter((dated) => !saved.has(dated));
  }

  private async read(): Promise<readonly Dated[]> {
    return parseChanges(await this.store.get(KEY))?.changes ?? [];
  }
}
