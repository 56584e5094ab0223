// One user's outbox in one tab. It sends the pending writes one at a time, in order, for as long as the server answers.

import type { SupafreshError } from '../../errors/error';
import { reportFault } from '../../errors/fault';
import { sameKey } from '../../maintain/row';
import type { Write } from '../../writes/table/write';
import { Attempt, type Verdict } from './attempt';
import { pageOf, type Context, type Presence } from './context';
import { isStorageError, unknownOutcomeError } from './errors';
import { Ledger } from './ledger';
import { TabLock, type Hold } from './lock';
import { Backoff } from './network';
import type { Item } from './queue';
import { folderOf, type StoredWrite } from './records';
import { joinTabs, type Message, type Tabs } from './tabs';

/** A new write ends a pause that has lasted this long. */
const MIN_PAUSE_MS = 1000;

/** Why sending has stopped. It is `stuck` when storage is out of order. */
type Stop = 'done' | 'cut off' | 'set back' | 'stuck';

/** After a conflict, the app has seen the server's row. So a retry goes by that row's version. */
function onCurrentVersion(write: Write, { current }: SupafreshError): Write {
  const { keys, options } = write;
  const column = options.version;
  if (!current || !column) return write;
  const rows = write.rows.map((row) =>
    write.isSingle || keys.every((name) => sameKey(row[name], current[name]))
      ? { ...row, [column]: current[column] }
      : row,
  );
  return { ...write, rows };
}

export class Outbox {
  /** Resolves when the stored writes are shown. */
  readonly loaded: Promise<void>;
  readonly ledger: Ledger;
  private readonly tabs: Tabs;
  private readonly lock: TabLock;
  private readonly backoff: Backoff;
  private running?: Promise<void>;
  private pausedAt = 0;

  constructor(
    private readonly context: Context,
    readonly user: string | null,
  ) {
    const name = `supafresh:outbox:${context.project}:${folderOf(user)}`;
    this.tabs = joinTabs(name, (message) => void this.onMessage(message));
    this.ledger = new Ledger(context, user, this.tabs);
    this.lock = new TabLock(name, context.storeOf('writes', folderOf(user), 'leases'));
    this.backoff = new Backoff(context.network, () => this.run());
    this.loaded = this.catchUp();
    context.network.onWake.add(this.catchUp);
  }

  /** Stores a write that this page has made, and sends it when it is ready. */
  add(record: StoredWrite, presence: Presence): void {
    const { network } = this.context;
    const mayLeaveAtOnce = !this.ledger.queue.pending.size && !network.isOffline && !network.isInDoubt;
    const item = this.ledger.add(record, presence, mayLeaveAtOnce);
    void item.saving?.then(() => {
      if (item.home !== 'memory') return;
      if (network.isOffline) void this.failUnstored();
      else this.backoff.now();
    });
  }

  /** Says that a write of this page's may go now, or has let others pass. */
  onReady(id: string): void {
    const item = this.ledger.queue.all.get(id);
    // If it is not here, it was stored before this outbox was opened, or while that was being done.
    if (!item) return void this.onMessage({ id });
    if (this.waiterOf(item)?.isReady) void Promise.resolve(item.saving).then(() => this.tabs.post({ id }));
    this.hurry();
  }

  /** `owner` stands for the user's present claims. */
  async retry(id: string, owner: string): Promise<boolean> {
    const revise = ({ record, error }: Item): StoredWrite => ({
      ...record,
      owner,
      headers: this.ledger.queue.headers(),
      write: error ? onCurrentVersion(record.write, error) : record.write,
      error: undefined,
    });
    await this.loaded;
    const isRevived = await this.lock.run(() => this.ledger.revive(id, revise));
    this.hurry();
    return isRevived;
  }

  async discard(id: string): Promise<boolean> {
    await this.loaded;
    const isDiscarded = await this.lock.run(() => this.ledger.discard(id));
    this.hurry();
    return isDiscarded;
  }

  close(): void {
    this.ledger.shut();
    this.backoff.stop();
    this.context.network.onWake.delete(this.catchUp);
    void Promise.resolve(this.running).then(() => this.tabs.close());
  }

  private readonly catchUp = async (): Promise<void> => {
    const hadPending = this.ledger.queue.pending.size > 0;
    await this.ledger.sync(true).catch(this.report);
    // They were left by a page that could not send them.
    if (!hadPending && this.ledger.queue.pending.size) this.context.network.doubt();
    this.ledger.prune().catch(this.report);
    this.sendSoon();
  };

  private async onMessage(message: Message | undefined): Promise<void> {
    if (this.ledger.isClosed) return;
    await (message ? this.ledger.onMessage(message) : this.ledger.sync(true)).catch(this.report);
    this.sendSoon();
  }

  private readonly report = (error: unknown): void => {
    if (isStorageError(error)) this.context.noteStorage(error);
    else reportFault(error);
  };

  private waiterOf({ record }: Item) {
    return pageOf(this.context.applier.engine).waiters.get(record.id);
  }

  /** The first write in the queue, unless the host still holds it back. */
  private next(): Item | undefined {
    for (const item of this.ledger.queue.pending) {
      const waiter = this.waiterOf(item);
      if (!waiter || waiter.isReady) return item;
      if (!waiter.hasYielded) return undefined;
    }
    return undefined;
  }

  /** The user has just acted, and is looking. */
  private hurry(): void {
    const isWorthTrying = Date.now() - this.pausedAt > MIN_PAUSE_MS || this.ledger.queue.pending.size === 1;
    if (isWorthTrying && !this.context.network.isOffline) this.backoff.now();
    this.sendSoon();
  }

  private sendSoon(): void {
    if (this.backoff.isWaiting || this.running || !this.next()) return;
    if (this.context.network.isOffline) this.pause('cut off');
    else this.run();
  }

  private run(): void {
    if (this.running || !this.next()) return;
    this.running = this.lock
      .run((hold) => this.drain(hold))
      .catch((error: unknown): Stop => {
        this.report(error);
        return 'set back';
      })
      .then((stop) => {
        this.running = undefined;
        if (stop === 'done') this.sendSoon();
        else this.pause(stop);
      });
  }

  private pause(stop: Stop): void {
    if (this.ledger.isClosed) return;
    this.pausedAt = Date.now();
    this.backoff.later(stop === 'cut off');
    if (stop !== 'stuck') void this.failUnstored();
  }

  private async drain(hold: Hold): Promise<Stop> {
    const { ledger } = this;
    try {
      await ledger.sync();
      while (hold.isValid()) {
        const item = this.next();
        if (!item) break;
        // Once it is in storage, another tab may have sent it, or tried to.
        if (!item.startSaving) await Promise.resolve(item.saving).then(() => ledger.reread(item.record.id));
        const stop = item === this.next() ? await this.attempt(item, hold) : undefined;
        if (stop) return stop;
      }
      return 'done';
    } catch (error) {
      if (!isStorageError(error)) throw error;
      this.report(error);
      return this.sendUnstored(hold);
    }
  }

  private async attempt(item: Item, hold: Hold): Promise<Stop | undefined> {
    const verdict: Verdict = await new Attempt(this.context, this.ledger, item, hold).run();
    if (verdict.is === 'stored') {
      await this.ledger.finish(item, verdict);
    } else if (!hold.isValid()) {
      // Another tab may have taken over, so storage is left as it is.
      item.isSending = false;
      return 'set back';
    } else if (verdict.is === 'failed') {
      await this.ledger.fail(item, verdict.error, verdict.record);
    } else {
      await this.ledger.keep(item, verdict.record ?? item.record);
      return verdict.is === 'changed' ? undefined : verdict.is;
    }
    this.backoff.reset();
    return undefined;
  }

  /** With storage out of order, the stored writes are stuck. New ones pass them, unless they are to the same table. */
  private async sendUnstored(hold: Hold): Promise<Stop> {
    const stuckTables = new Set<string>();
    for (const item of this.ledger.queue.pending) {
      await item.saving;
      const { storageError, record } = item;
      if (this.waiterOf(item)?.isReady === false) continue;
      if (!storageError) stuckTables.add(record.write.table);
      else if (stuckTables.has(record.write.table)) await this.ledger.fail(item, storageError);
      else {
        const stop = await this.attempt(item, hold);
        if (stop) return stop;
      }
    }
    return stuckTables.size ? 'stuck' : 'done';
  }

  /** A write that is only in memory can't wait: the page may be closed. So the app is told now. */
  private async failUnstored(): Promise<void> {
    for (const item of [...this.ledger.queue.pending]) {
      const { home, storageError, isSending, record } = item;
      if (home !== 'memory' || !storageError || isSending) continue;
      await this.ledger.fail(item, record.sent ? unknownOutcomeError(record.write) : storageError);
    }
  }
}
