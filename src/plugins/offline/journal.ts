// One user's writes in storage. Each has a key of its own, so tabs never overwrite each other's.

import type { Context } from './context';
import {
  folderOf,
  parseReceipt,
  parseResult,
  parseWrite,
  serialize,
  type Receipt,
  type StoredWrite,
} from './records';
import type { Store } from './store';

/** Past this many, records are read in one go. */
const FEW_RECORDS = 20;
/** A tab that is asleep, or a link that holds a temporary id, may want a receipt for this long. */
const RECEIPT_AGE_MS = 24 * 60 * 60_000;
const MAX_RECEIPTS = 1000;
const MIN_RECEIPT_AGE_MS = 60_000;

export const UNREADABLE = 'unreadable';

export type Found = StoredWrite | typeof UNREADABLE;

async function readMany(store: Store, keys: readonly string[]): Promise<[string, string | undefined][]> {
  if (keys.length <= FEW_RECORDS) return Promise.all(keys.map(async (key) => [key, await store.get(key)]));
  const all = new Map(await store.entries());
  return keys.map((key) => [key, all.get(key)]);
}

export class Journal {
  private readonly queue: Store;
  private readonly receipts: Store;
  private readonly results: Store;

  constructor(
    private readonly context: Context,
    user: string | null,
  ) {
    this.queue = context.storeOf('writes', folderOf(user), 'queue');
    this.receipts = context.storeOf('writes', folderOf(user), 'receipts');
    this.results = context.storeOf('rows', folderOf(user), 'results');
  }

  ids(): Promise<string[]> {
    return this.queue.keys();
  }

  /** Those of some records that are still there, in order. */
  async read(ids: readonly string[]): Promise<Map<string, Found>> {
    const found = new Map<string, Found>();
    for (const [id, text] of await readMany(this.queue, ids)) {
      const record = parseWrite(text);
      if (text !== undefined) found.set(id, record?.id === id ? record : UNREADABLE);
    }
    return found;
  }

  /** If storage is full, the cached rows make room, since they can be read again. */
  async save(record: StoredWrite, isDurable?: boolean): Promise<void> {
    const set = () => this.queue.set(record.id, serialize(record), isDurable);
    await set().catch(async () => {
      const rows = this.context.storeOf('rows');
      for (const key of await rows.keys()) if (key.includes('/queries/')) await rows.remove(key);
      await set();
    });
  }

  remove(id: string): Promise<void> {
    return this.queue.remove(id);
  }

  /** Takes a write out of the queue. Its receipt is stored first, so that a crash in between loses nothing. */
  async close(id: string, receipt: Receipt | undefined, data?: unknown): Promise<void> {
    const leaveReceipt = async () => {
      if (data != null) await this.results.set(id, serialize({ data }));
      if (receipt) await this.receipts.set(id, serialize(receipt));
    };
    const isLeft = await leaveReceipt().then(
      () => true,
      () => false,
    );
    await this.remove(id);
    if (!isLeft) await leaveReceipt().catch(() => {});
  }

  receiptIds(): Promise<string[]> {
    return this.receipts.keys();
  }

  async readReceipts(ids: readonly string[]): Promise<Map<string, Receipt>> {
    const found = new Map<string, Receipt>();
    for (const [id, text] of await readMany(this.receipts, ids)) {
      const receipt = parseReceipt(text);
      if (receipt) found.set(id, receipt);
    }
    return found;
  }

  /** What the server answered to a write that another tab has sent. */
  async takeResult(id: string): Promise<unknown> {
    const result = parseResult(await this.results.get(id));
    if (result) await this.results.remove(id);
    return result?.data ?? null;
  }

  /** Removes the old receipts, apart from those of the temporary ids in `named`. */
  async pruneReceipts(named: ReadonlySet<unknown>): Promise<void> {
    const receipts = [...(await this.readReceipts(await this.receiptIds()))];
    for (const [i, [id, { at, ids }]] of receipts.entries()) {
      const maxAge = receipts.length - i > MAX_RECEIPTS ? MIN_RECEIPT_AGE_MS : RECEIPT_AGE_MS;
      if (Date.now() - at < maxAge || ids.some((temporary) => named.has(temporary.id))) continue;
      await this.results.remove(id);
      await this.receipts.remove(id);
    }
  }
}
