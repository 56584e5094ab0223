// Keeps the queue in memory and the journal in storage in step. Every change to a write passes through here:
//
//     call ──► pending ──► sent ──┬──► stored: it leaves the queue, with a receipt if others need one
//                ▲  ▲             ├──► no answer ─┐
//                │  └─────────────┼───────────────┘
//                └── retry ── failed ◄── refused, or of unknown outcome ──► discard: it leaves the queue
//
// Any tab may add a write. To change one, a tab must hold the lock. Steps run one at a time, so that a slow read of
// storage never undoes a later step.

import type { SupafreshError } from '../../errors/error';
import { watchForLateCommit } from '../../writes/calls/outcome';
import type { VersionStep } from '../../writes/table/own-versions';
import { pageOf, type Context, type Presence } from './context';
import { hasOwnIds } from './dependencies';
import { dependencyError, discardedError, vanishedError } from './errors';
import { isDuplicateKey } from './failures';
import { Journal, UNREADABLE, type Found } from './journal';
import type { Embargo } from './late-commits';
import { setBackgroundTimeout } from './network';
import { abandonIds, learnFrom, refetchWritten, restoreIds } from './presence';
import { Queue, type Item } from './queue';
import { fromStoredError, toStoredError, type Receipt, type StoredWrite } from './records';
import type { Message, Tabs } from './tabs';

/** A write may be seen to have left the queue just before the message about it comes. */
const MESSAGE_PATIENCE_MS = 500;

const DEPARTURE_PATIENCE_MS = 10;

export interface Success {
  readonly data: unknown;
  readonly versions: readonly VersionStep[];
  /** The cache has been brought up to date already. */
  readonly hasReply: boolean;
  readonly embargo?: Embargo;
}

const isStoredFailure = (item: Item | undefined): boolean => item?.home === 'storage' && !!item.error;

export class Ledger {
  readonly queue: Queue;
  readonly unreadable = new Set<string>();
  private readonly journal: Journal;
  private readonly learnt = new Set<string>();
  /** Writes that are over, and that storage would not remove. */
  private readonly leftovers = new Set<string>();
  private readonly dueRefetches = new Map<string, ReturnType<typeof setTimeout>>();
  private lastStep: Promise<unknown> = Promise.resolve();
  private hasLoaded = false;
  isClosed = false;

  constructor(
    private readonly context: Context,
    readonly user: string | null,
    private readonly tabs: Tabs,
  ) {
    this.queue = new Queue(context, user);
    this.journal = new Journal(context, user);
  }

  /** Stores a write that this page has just made. One that `mayLeaveAtOnce` is stored along with its mark, if it does. */
  add(record: StoredWrite, presence: Presence, mayLeaveAtOnce: boolean): Item {
    const item = this.queue.join(record, presence);
    const timer = setTimeout(() => item.startSaving?.(record), DEPARTURE_PATIENCE_MS);
    item.saving = new Promise((resolve) => {
      item.startSaving = (first) => {
        item.startSaving = undefined;
        clearTimeout(timer);
        resolve(this.save(item, first).then(() => this.context.publish()));
      };
    });
    if (!mayLeaveAtOnce) item.startSaving?.(record);
    return item;
  }

  /** Takes in the writes that other tabs have added or ended. With `isThorough`, the failed ones are read again too. */
  sync(isThorough = false): Promise<void> {
    return this.inTurn(async () => {
      const { all } = this.queue;
      const expected = [...all.values()]
        .filter(({ home }) => home === 'storage')
        .map(({ record }) => record.id);
      for (const [id, { user, isStored }] of this.page.waiters)
        if (user === this.user && isStored && !all.has(id)) expected.push(id);

      const stored = new Set(await this.journal.ids());
      const isNews = (id: string) =>
        all.has(id) ? isThorough && isStoredFailure(all.get(id)) : !this.unreadable.has(id);
      const news = [...stored].filter(isNews);
      await this.takeIn(
        [...expected.filter((id) => !stored.has(id)), ...news],
        await this.journal.read(news),
        true,
      );
      this.hasLoaded = true;
    });
  }

  /** Takes in what storage now has of one write. */
  reread(id: string): Promise<void> {
    return this.inTurn(() => this.rereadNow(id));
  }

  async onMessage({ id, written, isSynced }: Message): Promise<void> {
    const wasKnown = this.queue.all.has(id);
    await this.reread(id);
    if (!written || this.isClosed) return;
    const isDue = this.dueRefetches.has(id);
    clearTimeout(this.dueRefetches.get(id));
    this.dueRefetches.delete(id);
    if ((isDue || !wasKnown) && !(isSynced && this.hasSyncTabs)) refetchWritten(this.context, written);
  }

  /** Reads every receipt, since the engine has forgotten a temporary id. */
  relearn(): Promise<void> {
    this.learnt.clear();
    return this.inTurn(async () => void (await this.learn(await this.journal.receiptIds().catch(() => []))));
  }

  /** Any pending write may need any receipt, so they are pruned only when there is none. */
  async prune(): Promise<void> {
    if (this.queue.pending.size || this.unreadable.size || this.isClosed) return;
    await this.journal.pruneReceipts(
      new Set([...this.queue.all.values()].flatMap(({ record }) => record.names)),
    );
  }

  /** Records that a write is leaving, and tells whether it may. It fails if storage has the write and won't take the mark. */
  depart(item: Item, record: StoredWrite, isDurable: boolean): Promise<boolean> {
    return this.inTurn(async () => {
      if (!this.queue.pending.has(item)) return false;
      const isFirstSave = !!item.startSaving;
      item.startSaving?.(record);
      await item.saving;
      if (!isFirstSave && item.home === 'storage') await this.journal.resave(record, isDurable);
      Object.assign(item, { record, isSending: true, hasLeftAtOnce: isFirstSave });
      return true;
    });
  }

  /** Records what is known of a write that stays pending. */
  keep(item: Item, record: StoredWrite): Promise<void> {
    return this.inTurn(async () => {
      if (!this.isOpen(item)) return;
      if (record !== item.record || item.home === 'memory') await this.save(item, record);
      item.isSending = false;
      this.queue.put(record);
    });
  }

  /** Records that a write is in the database. */
  finish(item: Item, { data, versions, hasReply, embargo }: Success): Promise<void> {
    return this.inTurn(async () => {
      if (!this.isOpen(item)) return;
      const { id, write } = item.record;
      const waiter = this.page.waiters.get(id);
      const receipt = { ...this.receiptOf(item, [...(item.record.versions ?? []), ...versions]), embargo };
      if (embargo) this.page.embargoes.add(embargo);
      const result = waiter ? undefined : data;
      const isNeeded = !item.hasLeftAtOnce || receipt.ids.length > 0 || versions.length > 0;
      await this.close(item, isNeeded ? receipt : undefined, result);
      if (this.isClosed) this.context.removeOthersRows();
      if (!hasReply) refetchWritten(this.context, write, item.presence?.layer);
      this.queue.remove(item);
      const written = { schema: write.schema, table: write.table, verb: write.verb, options: write.options };
      this.tabs.post({ id, written, isSynced: this.hasSyncTabs && !this.isClosed });
      this.page.waiters.delete(id);
      waiter?.resolve(data);
    });
  }

  /** Rolls a write back, with those that depend on it. */
  fail(item: Item, error: SupafreshError, revised?: StoredWrite): Promise<void> {
    return this.inTurn(async () => {
      if (!this.isOpen(item)) return;
      if (revised) item.record = revised;
      // A form that was sent twice gives one id twice. The row is there all the same.
      const { record } = item;
      const isThere = isDuplicateKey(error) && record.write.rows.length === 1 && hasOwnIds(record, this.user);
      const dependents = isThere ? [] : this.queue.dependentsOf(item);
      await this.failOne(item, error);
      await this.failDependents(dependents);
    });
  }

  /** Makes a failed write pending again, as `revise` gives it. */
  revive(id: string, revise: (item: Item) => StoredWrite): Promise<boolean> {
    return this.inTurn(async () => {
      await this.rereadNow(id);
      const item = this.queue.all.get(id);
      if (!item?.error) return false;
      const record = revise(item);
      // If storage has the failed write, and keeps that state, another page load could retry it again.
      if (item.home === 'storage') await this.journal.resave(record);
      else await this.save(item, record);
      await this.journal.forgetConflict(id);
      Object.assign(item, { error: undefined, view: undefined, setbacks: undefined });
      this.queue.put(record);
      this.queue.draw();
      this.tabs.post({ id });
      return true;
    });
  }

  discard(id: string): Promise<boolean> {
    return this.inTurn(async () => {
      await this.queue.all.get(id)?.saving;
      await this.rereadNow(id);
      const item = this.queue.all.get(id);
      // One that has left may be in the database.
      if (!item || item.isSending || item.record.sent) return false;
      const { write } = item.record;
      const error = item.error ?? discardedError(write);
      const dependents = item.error ? [] : this.queue.dependentsOf(item);
      const receipt = {
        ...this.receiptOf(item, []),
        error: { ...toStoredError(error), current: undefined, details: '' },
      };
      await (item.home === 'storage' ? this.journal.close(id, receipt) : this.close(item, undefined));
      this.queue.remove(item);
      abandonIds(this.context.applier.engine, write);
      await this.journal.forgetConflict(id);
      this.tabs.post({ id });
      this.reject(id, error);
      await this.failDependents(dependents);
      return true;
    });
  }

  /** A write that is on its way still has its outcome recorded. */
  shut(): void {
    this.isClosed = true;
    for (const item of this.queue.pending) item.startSaving?.(item.record);
    for (const { record, storageError, isSending } of this.queue.pending)
      if (storageError && !isSending) this.reject(record.id, storageError);
    for (const timer of this.dueRefetches.values()) clearTimeout(timer);
    this.queue.close();
  }

  private get page() {
    return pageOf(this.context.applier.engine);
  }

  private get hasSyncTabs(): boolean {
    return this.context.host.isRunning('syncTabs');
  }

  private inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const result = this.lastStep.then(step);
    this.lastStep = result.catch(() => {});
    return result;
  }

  private isOpen(item: Item): boolean {
    return !!item.isSending || this.queue.pending.has(item);
  }

  /** Never fails. A write that was in storage stays there in its last state, and any other is kept in memory. */
  private async save(item: Item, record: StoredWrite): Promise<void> {
    try {
      await (item.home === 'storage' ? this.journal.resave(record) : this.journal.save(record));
      Object.assign(item, { home: 'storage', storageError: undefined });
      this.leftovers.delete(record.id);
      const waiter = this.page.waiters.get(record.id);
      if (waiter) waiter.isStored = true;
      this.context.noteStorage(null);
    } catch (error) {
      if (item.home === 'storage') this.context.noteStorage(error as SupafreshError);
      else this.keepInMemory(item, error as SupafreshError);
    }
  }

  private keepInMemory(item: Item, storageError: SupafreshError): void {
    Object.assign(item, { home: 'memory', storageError });
    this.context.noteStorage(storageError);
    if (this.isClosed && !item.isSending) this.reject(item.record.id, storageError);
  }

  /** Never fails. */
  private async close(item: Item, receipt: Receipt | undefined, data?: unknown): Promise<void> {
    const { id } = item.record;
    await this.journal.close(id, receipt, data).catch(async (error: SupafreshError) => {
      // A later page load must know that it is over.
      if (!receipt) await this.journal.close(id, this.receiptOf(item, [])).catch(() => {});
      this.leftovers.add(id);
      this.context.noteStorage(error);
    });
  }

  private receiptOf({ record }: Item, versions: readonly VersionStep[]): Receipt {
    const temporaries = restoreIds(this.context.applier.engine, record.write);
    const ids = temporaries.map(({ id, table, column, real }) => ({ id, table, column, real }));
    return { at: Date.now(), ids, versions };
  }

  private reject(id: string, error: SupafreshError): void {
    this.page.waiters.get(id)?.reject(error);
    this.page.waiters.delete(id);
  }

  private async failOne(item: Item, error: SupafreshError): Promise<void> {
    await item.saving;
    const { id, sent } = item.record;
    const record = { ...item.record, sent: undefined, error: toStoredError(error) };
    await this.journal.resave(record).then(
      () => {
        item.home = 'storage';
        this.leftovers.delete(id);
      },
      // Storage keeps what it has, so the input is not lost.
      (storageError: SupafreshError) => this.context.noteStorage(storageError),
    );
    if (this.isClosed) this.context.removeOthersRows();
    item.isSending = false;
    this.queue.put(record, error);
    if (sent && error.code === 'SUPAFRESH_UNKNOWN_OUTCOME') this.refetchForAWhile(record);
    this.tabs.post({ id });
    this.reject(id, error);
  }

  private async failDependents(dependents: readonly Item[]): Promise<void> {
    for (const item of dependents) await this.failOne(item, dependencyError(item.record.write));
  }

  private refetchForAWhile({ write }: StoredWrite): void {
    const refetch = () => refetchWritten(this.context, write);
    refetch();
    watchForLateCommit(this.context.applier.engine, JSON.stringify([write.table, write.options]), refetch);
  }

  private async rereadNow(id: string): Promise<void> {
    const item = this.queue.all.get(id);
    if (item && (item.home !== 'storage' || item.isSending)) return;
    await this.takeIn([id], await this.journal.read([id]));
  }

  /** Takes in what has been read of some writes. One that was not found has left the queue. */
  private async takeIn(
    ids: readonly string[],
    found: ReadonlyMap<string, Found>,
    isScan = false,
  ): Promise<void> {
    const { queue } = this;
    // A write that is new here may build on others that came and went unseen.
    const hasNew = [...found.keys()].some((id) => !queue.all.has(id));
    const gone = ids.filter((id) => !found.has(id));
    const receipts = await this.learn(
      !this.hasLoaded || (hasNew && isScan) ? await this.journal.receiptIds() : [],
      hasNew ? ids : gone,
    );

    for (const id of ids) {
      const record = found.get(id);
      const isOver = receipts.has(id) || this.leftovers.has(id);
      if (record && isOver) await this.journal.remove(id).catch(() => {});
      const data = !record && this.page.waiters.has(id) ? await this.journal.takeResult(id) : null;
      if (this.isClosed) return;
      const item = queue.all.get(id);
      // Only a write that its own tab sent at once leaves with no receipt. Otherwise storage has been cleared.
      if (!record && !isOver && item && (!item.record.sent || this.page.waiters.has(id)))
        await this.failOne(item, item.error ?? vanishedError(item.record.write));
      else if (!record || isOver) this.takeOut(id, receipts.get(id), data);
      else if (record === UNREADABLE) this.setAside(id);
      else this.takeState(record);
    }
    queue.draw();
  }

  /** Reads the receipts of `ids`, and those among `others` that are new. */
  private async learn(others: readonly string[], ids: readonly string[] = []): Promise<Map<string, Receipt>> {
    const wanted = new Set([...others.filter((id) => !this.learnt.has(id)), ...ids]);
    const receipts = await this.journal.readReceipts([...wanted]);
    for (const [id, receipt] of this.isClosed ? [] : receipts) {
      if (!this.learnt.has(id)) learnFrom(this.context.applier.engine, receipt);
      this.learnt.add(id);
    }
    return receipts;
  }

  private takeState(record: StoredWrite): void {
    const known = this.queue.all.get(record.id);
    const wasPending = !!known?.presence;
    if (!known && record.versions)
      learnFrom(this.context.applier.engine, { ids: [], versions: record.versions });
    const { error } = this.queue.put(record);
    if (!record.error || !error) return;
    this.reject(record.id, error);
    // Another tab has given it up. A part of it may be stored, or may yet be.
    if (error.code === 'SUPAFRESH_UNKNOWN_OUTCOME' && (wasPending || (!known && this.hasLoaded)))
      this.refetchForAWhile(record);
    else if (wasPending) refetchWritten(this.context, record.write);
  }

  private setAside(id: string): void {
    const item = this.queue.all.get(id);
    if (item) this.queue.remove(item);
    this.unreadable.add(id);
    this.context.publish();
  }

  /** Another tab has sent the write, or discarded it. */
  private takeOut(id: string, receipt: Receipt | undefined, data: unknown): void {
    const item = this.queue.all.get(id);
    if (item) {
      const { write } = item.record;
      const refetch = () => refetchWritten(this.context, write, item.presence?.layer);
      if (receipt?.error) refetchWritten(this.context, write);
      else if (!this.hasSyncTabs) refetch();
      else
        this.dueRefetches.set(
          id,
          setBackgroundTimeout(() => this.dueRefetches.delete(id) && refetch(), MESSAGE_PATIENCE_MS),
        );
      this.queue.remove(item);
      abandonIds(this.context.applier.engine, write);
    }
    if (receipt?.error) return this.reject(id, fromStoredError(receipt.error));
    this.page.waiters.get(id)?.resolve(data);
    this.page.waiters.delete(id);
  }
}
