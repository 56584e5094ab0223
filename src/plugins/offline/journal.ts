// One user's writes in storage. Each has a key of its own, so tabs never overwrite each other's.

import { pick } from '../../maintain/row';
import type { Context } from './context';
import {
  folderOf,
  parseReceipt,
  parseRefusal,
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
const MIN_RECEIPT_AGE_MS = 60 * 60_000;

/** Room for a mark or an error, so that a queue that has filled the storage can still be sent. */
const SPARE = /* @__PURE__ */ ' '.repeat(450);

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
  private readonly conflicts: Store;

  constructor(
    private readonly context: Context,
    user: string | null,
  ) {
    this.queue = context.storeOf('writes', folderOf(user), 'queue');
    this.receipts = context.storeOf('writes', folderOf(user), 'receipts');
    this.results = context.storeOf('rows', folderOf(user), 'results');
    this.conflicts = context.storeOf('rows', folderOf(user), 'conflicts');
  }

  ids(): Promise<string[]> {
    return this.queue.keys();
  }

  /** Those of some records that are still there, in order. */
  async read(ids: readonly string[]): Promise<Map<string, Found>> {
    const found = new Map<string, Found>();
    for (const [id, text] of await readMany(this.queue, ids)) {
      const record = parseWrite(text);
      if (text !== undefined)
        found.set(id, record?.id === id ? await this.withServersRow(record) : UNREADABLE);
    }
    return found;
  }

  /** Stores a write with room to spare. If storage is full, the cached rows make room, since they can be read again. */
  async save(record: StoredWrite, isDurable?: boolean): Promise<void> {
    const text = serialize({ ...(await this.withoutServersRow(record)), spare: SPARE });
    const set = () => this.queue.set(record.id, text, isDurable);
    await set().catch(async () => {
      const rows = this.context.storeOf('rows');
      for (const key of await rows.keys()) if (key.includes('/queries/')) await rows.remove(key);
      await set();
    });
  }

  /** Stores a write's new state. If storage is full, a short form of it takes the spare room. */
  async resave(record: StoredWrite, isDurable?: boolean): Promise<void> {
    await this.save(record, isDurable).catch(async () => {
      const { sent, error } = await this.withoutServersRow(record);
      const short = {
        ...record,
        spare: undefined,
        sent: sent && { at: sent.at, before: [] },
        error: error && {
          ...error,
          message: error.message.slice(0, SPARE.length / 3),
          hint: '',
        },
      };
      await this.queue.set(record.id, serialize(short), isDurable);
    });
  }

  async forgetConflict(id: string): Promise<void> {
    await this.conflicts.remove(id).catch(() => {});
  }

  /**
   * A write outlives a sign-out, and the server's rows must not. So it keeps only the key and version of a conflict's, and no
   * `details`, in which Postgres may quote a whole row.
   */
  private async withoutServersRow(record: StoredWrite): Promise<StoredWrite> {
    const { id, error, write } = record;
    if (!error?.current && !error?.details) return record;
    await this.conflicts.set(id, serialize({ data: error.current, details: error.details })).catch(() => {});
    const current = error.current && pick(error.current, [...write.keys, write.options.version ?? '']);
    return { ...record, error: { ...error, current, details: '' } };
  }

  private async withServersRow(record: StoredWrite): Promise<StoredWrite> {
    const { id, error } = record;
    if (!error) return record;
    const { data = error.current, details = error.details } =
      parseRefusal(await this.conflicts.get(id)) ?? {};
    return { ...record, error: { ...error, current: data, details } };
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
