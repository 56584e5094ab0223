// Keeps one user's cached values on the device, and shows them when the server can't be asked. A value from there is
// always in doubt, so it is read again as soon as that is possible.

import { NOBODY, userPart, type Asker } from '../../engine/identity/asker';
import { ownerOf } from '../../engine/identity/identity';
import type { Entry } from '../../engine/reading/entry';
import { pause } from '../../engine/timers';
import type { SupafreshError } from '../../errors/error';
import type { Change } from '../../maintain/change';
import type { Pages } from '../../paging/pages';
import { KEY_PREFIX } from '../../query/key';
import type { Context } from './context';
import { sessionError } from './errors';
import { cameFromServer } from './failures';
import { Backoff, isUnreachable, listen, setBackgroundTimeout } from './network';
import type { Outbox } from './outbox';
import { RecentChanges } from './recent-changes';
import type { StoredQuery } from './records';
import { StoredQueries, type Limits } from './stored-queries';
import type { UserTracker } from './user';

/** A burst of changes is saved once. */
const SAVE_DELAY_MS = 100;
/** A first read that takes longer is answered from the device, since a suspended component shows nothing until then. */
const READ_PATIENCE_MS = 3000;
/** Each reply has all pending writes drawn over it. With thousands, that must not happen after every write. */
const LONG_QUEUE = 100;
const PAUSE_MS_PER_WRITE = 0.2;

/** Storage's values are files, and signed URLs, which are credentials. */
const isKept = ({ key: [prefix] }: Entry): boolean => prefix === KEY_PREFIX || prefix === 'supafresh-graphql';

/** Whether a paging hook waits for a page that the value lacks. */
function lacksPages({ wantedPages = new Set(), slot }: Entry): boolean {
  const { pages = [] } = slot.get() as Partial<Pages>;
  return [...wantedPages].some((index) => !pages.some((page) => page.index === index));
}

export class Reads {
  private readonly stored: StoredQueries;
  private readonly seeding = new WeakMap<Entry, Promise<void>>();
  /** The confirmed value that storage has of each entry, and when the server gave it. */
  private readonly saved = new WeakMap<Entry, { value: unknown; readAt: number }>();
  private readonly recentChanges: RecentChanges;
  /** The entries whose last read could not reach the server. */
  private readonly cutOff = new Set<Entry>();
  private readonly backoff: Backoff;
  private readonly stopListening: () => void;
  private saveTimer?: ReturnType<typeof setTimeout>;
  private saving: Promise<void> = Promise.resolve();
  private isClosed = false;
  private hasUserLeft = false;

  constructor(
    private readonly context: Context,
    private readonly asker: Asker,
    private readonly users: UserTracker,
    private readonly outbox: Outbox,
    limits: () => Limits,
  ) {
    this.stored = new StoredQueries(context, asker.user, limits);
    this.recentChanges = new RecentChanges(context, asker.user, limits);
    this.backoff = new Backoff(context.network, () => this.readAgain());
    this.stopListening = listen(globalThis.window, 'pagehide', this.save);
    context.network.onWake.add(this.save);
    for (const entry of context.applier.engine.entries.values()) this.onEntry(entry);
    this.saveSoon();
  }

  onEntry(entry: Entry): void {
    if (!isKept(entry)) return;
    // The host has yet to finish making the entry.
    const seeding = Promise.resolve().then(() => this.seed(entry));
    this.seeding.set(entry, seeding.catch(this.report));
  }

  async onReply(entry: Entry): Promise<void> {
    if (!isKept(entry)) return;
    // Row security gives nobody no rows, and that must not take the place of the user's.
    if (await this.users.hasLapsed()) throw sessionError();
    this.cutOff.delete(entry);
    this.backoff.reset();
    this.context.network.noteAnswer();
    const backlog = this.outbox.ledger.queue.pending.size;
    if (backlog > LONG_QUEUE && entry.slot.get() !== undefined) await pause(backlog * PAUSE_MS_PER_WRITE);
    // The writes that were restored before this first reply knew nothing of its rows.
    if (backlog && entry.slot.get() === undefined) setTimeout(() => this.outbox.ledger.queue.redraw());
    this.saveSoon();
  }

  async onFailure(entry: Entry, error: unknown): Promise<void> {
    if (!isKept(entry)) return;
    const { reading } = entry;
    if (!isUnreachable(error) && !(await this.users.hasLapsed())) {
      this.cutOff.delete(entry);
      // `single()` has found that the row is gone.
      if ((error as SupafreshError).code === 'PGRST116') this.stored.remove(entry.id).catch(this.report);
      // In an outage, the stored rows show beside the error.
      await this.seeding.get(entry);
      return;
    }
    this.context.network.doubt();
    const hadValue = entry.slot.get() !== undefined;
    await this.seeding.get(entry);
    await pause(0);
    if (this.isClosed || entry.reading !== reading) return;
    this.readLater(entry);
    if (entry.slot.get() !== undefined && !(hadValue && lacksPages(entry))) this.answer(entry);
  }

  onChanges(changes: readonly Change[]): void {
    this.recentChanges.add(changes);
    this.saveSoon();
  }

  /** Resolves when nothing more will be stored. Unless the user has left, what has changed is saved first. */
  close(hasUserLeft: boolean): Promise<void> {
    this.hasUserLeft = hasUserLeft;
    this.isClosed = true;
    if (!hasUserLeft) this.save();
    clearTimeout(this.saveTimer);
    this.backoff.stop();
    this.stopListening();
    this.context.network.onWake.delete(this.save);
    return this.saving;
  }

  private readonly report = (error: unknown): void => this.context.noteStorage(error as SupafreshError);

  private isOwn(value: unknown): boolean {
    return (
      userPart(ownerOf(value) ?? '') === (this.asker.user === null ? NOBODY : userPart(this.asker.owner))
    );
  }

  private async seed(entry: Entry): Promise<void> {
    const { applier, network } = this.context;
    const { engine } = applier;
    if (entry.slot.get() !== undefined) return this.saveSoon();
    // Rows must not show without the writes that are pending on them.
    const [stored] = await Promise.all([this.stored.get(entry.id), this.outbox.loaded]);
    const missed = stored ? await this.recentChanges.since(stored.savedAt) : [];
    const isEmpty = engine.entries.get(entry.id) === entry && entry.slot.get() === undefined;
    if (
      !stored ||
      !isEmpty ||
      this.isClosed ||
      !this.isOwn(stored.value) ||
      !engine.identity.owns(stored.value)
    )
      return;
    // The server has answered, with an error.
    if (entry.slot.failure() && cameFromServer(entry.slot.failure() as SupafreshError)) return;

    const value = missed.length ? applier.replay(entry, stored.value, missed).value : stored.value;
    this.saved.set(entry, { value: stored.value, readAt: stored.readAt });
    entry.adopt(0);
    entry.distrust();
    entry.storeDoubt(value);
    engine.batch(() => {
      entry.slot.set(value);
      engine.touch(entry);
      // Other queries may need this one's rows to show a pending write, as a count needs a ticket's old status.
      this.outbox.ledger.queue.redraw();
    });

    const { reading } = entry;
    if (!reading) return entry.repair();
    const giveUpWaiting = () => {
      if (entry.reading !== reading || this.isClosed) return;
      this.readLater(entry);
      this.answer(entry);
    };
    setBackgroundTimeout(giveUpWaiting, network.isOffline ? 0 : READ_PATIENCE_MS);
  }

  /** Ends an entry's read with the value that it has. Call it from a timer, so that nothing changes before the host stores that. */
  private answer(entry: Entry): void {
    entry.distrust();
    entry.markReadNow();
    entry.storeDoubt(entry.slot.get());
    entry.reading?.answer?.(entry.slot.get());
  }

  private readLater(entry: Entry): void {
    this.cutOff.add(entry);
    this.backoff.later(true);
  }

  private readAgain(): void {
    const { applier, network } = this.context;
    for (const entry of [...this.cutOff]) {
      const isCached = applier.engine.entries.get(entry.id) === entry;
      // A query that shows its error is the host's to retry, until the server is known to answer.
      if (isCached && entry.slot.failure() && network.isInDoubt) continue;
      this.cutOff.delete(entry);
      if (!isCached) continue;
      entry.distrust();
      entry.repair();
    }
    if (this.cutOff.size) this.backoff.later(true);
  }

  private saveSoon(): void {
    if (!this.isClosed) this.saveTimer ??= setBackgroundTimeout(this.save, SAVE_DELAY_MS);
  }

  private readonly save = (): void => {
    const { engine } = this.context.applier;
    clearTimeout(this.saveTimer);
    this.saveTimer = undefined;
    const changed = new Map<string, StoredQuery>();
    const savedAt = Date.now();
    for (const entry of engine.entries.values()) {
      const value = engine.confirmed(entry) as { unconfirmed?: true } | undefined;
      const last = this.saved.get(entry);
      // A value that came from a server render has no known age.
      const readAt = Math.min(entry.asOf, savedAt) || (last?.readAt ?? savedAt);
      const isSaved = last && last.value === value && last.readAt >= readAt;
      if (!value || isSaved || !isKept(entry) || value.unconfirmed || !this.isOwn(value)) continue;
      if ((entry.slot.failure() as SupafreshError | undefined)?.code === 'PGRST116') continue;
      this.saved.set(entry, { value, readAt });
      changed.set(entry.id, { readAt, savedAt, value });
    }
    this.users.remember();
    this.saving = this.saving
      .then(() => this.stored.save(changed, () => !this.hasUserLeft))
      .then(() => this.recentChanges.save(() => !this.hasUserLeft))
      .catch(this.report);
  };
}
