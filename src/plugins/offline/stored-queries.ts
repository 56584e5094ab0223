// One user's cached queries in storage, within a size and an age.

import type { Context } from './context';
import { folderOf, parseQuery, serialize, type StoredQuery } from './records';
import type { Store } from './store';

export interface Limits {
  readonly maxAge: number;
  readonly maxSize: number;
}

interface Listed {
  readonly size: number;
  readonly readAt: number;
}

export class StoredQueries {
  private readonly store: Store;
  private readonly listed = new Map<string, Listed>();

  constructor(
    context: Context,
    user: string | null,
    private readonly limits: () => Limits,
  ) {
    this.store = context.storeOf('rows', folderOf(user), 'queries');
  }

  async get(id: string): Promise<StoredQuery | undefined> {
    const query = parseQuery(await this.store.get(id));
    return query && !this.isTooOld(query) ? query : undefined;
  }

  /** Stores some queries, and makes room for them by removing those that were read longest ago. */
  async save(queries: ReadonlyMap<string, StoredQuery>, isWanted: () => boolean): Promise<void> {
    const { listed, store } = this;
    await this.list();
    const texts = new Map<string, string>();
    for (const [id, query] of queries) {
      const text = serialize(query);
      texts.set(id, text);
      listed.set(id, { size: id.length + text.length, readAt: query.readAt });
    }

    let room = this.limits().maxSize;
    for (const [id, query] of [...listed].sort(([, a], [, b]) => b.readAt - a.readAt)) {
      if (query.size <= room && !this.isTooOld(query)) {
        room -= query.size;
        continue;
      }
      listed.delete(id);
      texts.delete(id);
      await store.remove(id);
    }
    for (const [id, text] of texts) if (isWanted()) await store.set(id, text);
  }

  async remove(id: string): Promise<void> {
    this.listed.delete(id);
    await this.store.remove(id);
  }

  private isTooOld({ readAt }: { readAt: number }): boolean {
    return Date.now() - readAt > this.limits().maxAge;
  }

  /** Other tabs store queries too. One that can't be read counts as middle-aged, and is kept while there is room. */
  private async list(): Promise<void> {
    const ids = new Set(await this.store.keys());
    for (const id of this.listed.keys()) if (!ids.has(id)) this.listed.delete(id);
    for (const id of ids) {
      if (this.listed.has(id)) continue;
      const text = (await this.store.get(id)) ?? '';
      const readAt = parseQuery(text)?.readAt ?? Date.now() - this.limits().maxAge / 2;
      this.listed.set(id, { size: id.length + text.length, readAt });
    }
  }
}

/** Removes the rows of everyone but one user. */
export async function removeOthersRows(context: Context, user: string | null): Promise<void> {
  const rows = context.storeOf('rows');
  const own = `${encodeURIComponent(folderOf(user))}/`;
  for (const key of await rows.keys()) if (!key.startsWith(own)) await rows.remove(key);
}
