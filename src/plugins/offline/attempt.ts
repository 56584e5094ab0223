// One try at the first write in the queue: make sure of the user and the network, find out what became of any earlier
// try, mark the write as sent, and send it.

import { findLikelyRow } from '../../engine/indexing/find-row';
import { equalTo } from '../../engine/selecting/key-filters';
import { within } from '../../engine/timers';
import type { SupafreshError } from '../../errors/error';
import { columnsIn, columnValuesOf, hasKey, pick, sameKey, type Row } from '../../maintain/row';
import { addParams, quoteName } from '../../query/params';
import { claimsOf, hasExpired } from '../../query/token';
import { storedId } from '../../writes/table/keys';
import { resultOf, type Outcome } from '../../writes/table/outcome';
import { ownVersionsOf, versionedRow, type VersionStep } from '../../writes/table/own-versions';
import { withKnownIds, withRealIds } from '../../writes/table/references';
import { readRows, type Sender } from '../../writes/table/request';
import { sendAndSettle } from '../../writes/table/start';
import { conflictColumns, type Write } from '../../writes/table/write';
import { temporaryIdsOf } from '../../writes/temporary-ids';
import { pageOf, type Context, type Waiter } from './context';
import { hasOwnIds } from './dependencies';
import {
  dependencyError,
  isStorageError,
  otherCallerError,
  toSupafreshError,
  unknownOutcomeError,
} from './errors';
import {
  canBeExamined,
  examine,
  expectedVersion,
  LATE_COMMIT_MS,
  resultAfterLoss,
  type Compared,
  type Finding,
} from './examine';
import { cameFromServer, isDuplicateKey, mayPass, stopsEveryWrite, storedNothing } from './failures';
import { fingerprintsOf, isAsBefore, wasKnown } from './fingerprints';
import { embargoAfter } from './late-commits';
import type { Ledger, Success } from './ledger';
import type { Hold } from './lock';
import { withoutMadeKeys } from './made-keys';
import type { Item } from './queue';
import type { Departure, StoredWrite } from './records';
import { presentCaller, targetFor } from './route';

export type Verdict =
  | ({ readonly is: 'stored' } & Success)
  | { readonly is: 'failed'; readonly error: SupafreshError; readonly record?: StoredWrite }
  /** `cut off`: the server can't be asked. `set back`: it can, but not for this write yet. `changed`: go on at once. */
  | { readonly is: 'cut off' | 'set back' | 'changed'; readonly record?: StoredWrite };

/** A write that fails again and again while the server answers reads must not hold the others up for ever. */
const MAX_PASSING_FAILURES = 10;
const MAX_OTHER_FAILURES = 3;

/** The lock is held meanwhile, and other tabs may have better luck. */
const TOKEN_PATIENCE_MS = 10_000;

const CUT_OFF: Verdict = { is: 'cut off' };
const failed = (error: SupafreshError): Verdict => ({ is: 'failed', error });

export class Attempt {
  private readonly versions: VersionStep[] = [];
  /** What the reply has shown of the written rows. */
  private returned: readonly Row[] = [];

  constructor(
    private readonly context: Context,
    private readonly ledger: Ledger,
    private readonly item: Item,
    private readonly hold: Hold,
  ) {}

  /** Throws only if storage fails. */
  async run(): Promise<Verdict> {
    const { record } = this.item;
    try {
      if (!(await this.knowsNamedRows())) return failed(dependencyError(record.write));
      const write = withRealIds(this.context.applier.engine, record.write);
      if (record.sent && !canBeExamined(write)) return failed(unknownOutcomeError(write));
      if (this.mustWait(write)) return { is: 'set back' };
      const sender = await this.senderAsMaker();
      if (!sender || !(await this.reachesServer(sender))) return CUT_OFF;
      const verdict = await (record.sent
        ? this.resume(sender, write, record.sent)
        : this.send(sender, write));
      if (verdict.is === 'stored') await this.pinVersions(sender).catch(() => {});
      return verdict;
    } catch (thrown) {
      if (isStorageError(thrown)) throw thrown;
      // The write's own request doesn't throw. This is bad input, or a read that has failed.
      const error = toSupafreshError(thrown);
      if (error.status || mayPass(error)) return this.setBack(error, this.item.record);
      return failed(record.sent ? unknownOutcomeError(record.write) : error);
    }
  }

  private mustWait(write: Write): boolean {
    const { waiters, embargoes } = pageOf(this.context.applier.engine);
    const { id, heldUntil = 0, createdAt } = this.item.record;
    const isHeld = !waiters.has(id) && Date.now() >= createdAt && Date.now() < heldUntil;
    return isHeld || embargoes.holdsBack(write);
  }

  /** An update of a row that was pending has no version of its own. It goes by the one that the insert has just made. */
  private async pinVersions(sender: Sender): Promise<void> {
    const { applier } = this.context;
    for (const { record } of this.ledger.queue.dependentsOf(this.item)) {
      const { write } = record;
      const column = write.options.version;
      if (!column || write.table !== this.item.record.write.table) continue;
      for (const row of write.rows.map((given) => withKnownIds(applier.engine, write, given))) {
        if (expectedVersion(sender, write, row) !== undefined) continue;
        const key = pick(row, write.keys);
        let to = this.returned.find((known) => storedId(known, write.keys) === storedId(key, write.keys))?.[
          column
        ];
        if (to === undefined)
          to = (await readRows(sender, addParams('', equalTo(key)), quoteName(column)))[0]?.[column];
        if (to !== undefined) this.noteStep({ row: versionedRow(write, row), from: undefined, to });
      }
    }
  }

  private noteStep(step: VersionStep): void {
    ownVersionsOf(this.context.applier.engine).note(step);
    this.versions.push(step);
  }

  /** Whether the inserts that the write names by temporary ids have been stored. */
  private async knowsNamedRows(): Promise<boolean> {
    const temporaryIds = temporaryIdsOf(this.context.applier.engine);
    const { id, names } = this.item.record;
    if (names.some((name) => !temporaryIds.find(name)?.table)) await this.ledger.relearn();
    const states = new Map(names.map((name) => [name, temporaryIds.find(name)?.state]));
    if ([...states.values()].some((state) => state === undefined || state === 'failed')) return false;
    if (![...states.values()].includes('pending')) return true;
    // An insert that is in the queue can't end while this write waits for it.
    const isInsertOf = ({ record }: Item) =>
      record.id !== id && record.write.temporaryKeys.flatMap(Object.values).some((own) => states.has(own));
    return ![...this.ledger.queue.pending].some(isInsertOf);
  }

  /** Gives nothing while the client has no token of the user who made the write. */
  private async senderAsMaker(): Promise<Sender | undefined> {
    const { applier, client } = this.context;
    const { id, owner, write } = this.item.record;
    const target = targetFor(client, write);
    const present = await within(TOKEN_PATIENCE_MS, presentCaller(client, target)).catch(() => undefined);
    if (!present || present.user !== this.ledger.user) return undefined;

    let { token } = present;
    if (present.owner !== owner) {
      // The same user has moved to another organisation since, say. The write belongs to the first.
      token = pageOf(applier.engine).waiters.get(id)?.token;
      if (!token || hasExpired(claimsOf(token))) throw otherCallerError(write, 'claims');
    }
    const credentials: Record<string, string> = present.token ? { authorization: `Bearer ${token}` } : {};
    return {
      applier,
      target,
      caller: { request: (send) => send(credentials) },
      onVersion: (step) => this.versions.push(step),
    };
  }

  /** A read can fail with no harm. A write that fails leaves open whether it was stored. */
  private async reachesServer(sender: Sender): Promise<boolean> {
    const { network } = this.context;
    if (!network.isOffline && !network.isInDoubt) return true;
    const isThere = await readRows(sender, 'limit=0', '*').then(() => true, cameFromServer);
    if (isThere) network.noteAnswer();
    return isThere;
  }

  /** Takes up a write whose earlier try got no reply. */
  private async resume(sender: Sender, write: Write, sent: Departure): Promise<Verdict> {
    const finding = await this.examine(sender, write, sent);
    if (finding.verdict === 'too early') return { is: 'set back' };
    if (finding.verdict === 'stored') return this.recovered(sender, write);
    if (finding.verdict !== 'repeat') return failed(unknownOutcomeError(write));

    const verdict = await this.send(sender, finding.write);
    if (verdict.is === 'stored') {
      if (finding.stored.length) return this.recovered(sender, write);
      const embargo = write.verb === 'update' ? undefined : embargoAfter(write, sent.at + LATE_COMMIT_MS);
      return { ...verdict, hasReply: false, embargo };
    }
    if (verdict.is !== 'failed' || !this.item.isSending) return verdict;

    // The earlier try may have committed since it was looked for.
    if ((await this.examine(sender, write, sent)).verdict === 'stored') return this.recovered(sender, write);
    const { error } = verdict;
    // The user may not read the row, so only its key shows that it is there.
    if (write.verb === 'insert' && isDuplicateKey(error)) {
      const isOwn = this.hasOwnIds && (write.rows.length === 1 || this.item.record.madeKeys.length > 0);
      return isOwn ? this.recovered(sender, write) : failed(unknownOutcomeError(write));
    }
    if (!error.current || this.isOneEditOn(sender, write, error.current)) return verdict;
    // The earlier try may be among the edits that the row has had since.
    return { ...verdict, error: Object.assign(unknownOutcomeError(write), { current: error.current }) };
  }

  /** Whether a counter shows that a row has had a single edit since it was read. */
  private isOneEditOn(sender: Sender, write: Write, current: Row): boolean {
    const version = current[write.options.version ?? ''];
    const row = write.rows.find((written) => storedId(written, write.keys) === storedId(current, write.keys));
    return (
      !!row && typeof version === 'number' && version === Number(expectedVersion(sender, write, row)) + 1
    );
  }

  /** The call that waits for the write, if this page made it. */
  private get waiter(): Waiter | undefined {
    return pageOf(this.context.applier.engine).waiters.get(this.item.record.id);
  }

  private get hasOwnIds(): boolean {
    return hasOwnIds(this.item.record, this.ledger.user);
  }

  /** Also learns what the lost reply would have told of the rows that are stored. */
  private async examine(sender: Sender, write: Write, sent: Departure): Promise<Finding> {
    const finding = await examine(sender, write, sent, this.hasOwnIds);
    if (write.options.version)
      for (const row of finding.stored) this.noteVersion(write, write.options.version, row);
    if (!write.temporaryKeys.length) return finding;

    const temporaryIds = temporaryIdsOf(this.context.applier.engine);
    const columns = conflictColumns(write);
    const found = new Map(finding.stored.map(({ row, found: [stored] }) => [storedId(row, columns), stored]));
    for (const [i, row] of finding.verdict === 'stored' ? write.rows.entries() : []) {
      for (const [column, id] of Object.entries(write.temporaryKeys[i] ?? {})) {
        const temporary = temporaryIds.find(id);
        if (temporary) temporaryIds.confirm(temporary, found.get(storedId(row, columns))?.[column]);
      }
    }
    return finding;
  }

  /** The row's new version counts as the user's own only if nothing shows that someone else has written it since. */
  private noteVersion(write: Write, column: string, { row, before, found: [stored = {}] }: Compared): void {
    const versions = ownVersionsOf(this.context.applier.engine);
    const label = versionedRow(write, row);
    const from = versions.latest(label, row[column]);
    const to = stored[column];
    if (from === undefined || sameKey(from, to)) return;
    const isUnknown = (name: string) => !(name in row) && !wasKnown(before, name);
    const hasChanged = (name: string) =>
      !(name in row) && name in stored && !isUnknown(name) && !isAsBefore(before, stored, name);
    // What the queued edits would overwrite, if the version were wrongly taken for the user's own.
    const atRisk = [...this.ledger.queue.pending]
      .filter(({ record }) => record.write.table === write.table)
      .flatMap(({ record }) => columnsIn(record.write.rows))
      .filter((name) => name !== column);
    const isOwn =
      typeof to === 'number'
        ? to === Number(from) + 1 && !atRisk.some(hasChanged)
        : !atRisk.some(isUnknown) && !Object.keys(stored).some((name) => name !== column && hasChanged(name));
    if (isOwn) this.noteStep({ row: label, from, to });
  }

  private async recovered(sender: Sender, write: Write): Promise<Verdict> {
    const data = await resultAfterLoss(sender, write, this.waiter?.deletedRows ?? this.cachedRows(write));
    return { is: 'stored', data, versions: this.versions, hasReply: false };
  }

  private async send(sender: Sender, write: Write): Promise<Verdict> {
    const { item, ledger } = this;
    const { record, setbacks } = item;
    const limit = setbacks && mayPass(setbacks.error) ? MAX_PASSING_FAILURES : MAX_OTHER_FAILURES;
    if (setbacks && setbacks.count >= limit) return failed(setbacks.error);

    const sent = { at: Date.now(), before: record.sent?.before ?? this.noteCachedRows(write) };
    // Only the mark keeps a row with no key from being stored twice, so that mark must survive a power cut. A write
    // that has just been made would be lost along with its mark.
    const isDurable = !canBeExamined(write) && sent.at - record.createdAt > 1000;
    if (!this.hold.isValid() || !(await ledger.depart(item, { ...record, sent }, isDurable)))
      return { is: 'changed' };
    if (ledger.isClosed) return { is: 'changed', record };

    const outcome = await sendAndSettle(sender, write, () => !ledger.isClosed, item.presence?.layer);
    this.returned = outcome.committed.flatMap(({ answer }) => answer.returned.map(({ known }) => known));
    return this.judge(outcome, record);
  }

  /** Gives what a write's record keeps of its cached rows. A delete's rows may be its result, so they stay in memory. */
  private noteCachedRows(write: Write): Departure['before'] {
    const cached = this.cachedRows(write);
    if (write.verb !== 'delete') return cached.map((row) => (row ? fingerprintsOf(row) : null));
    if (this.waiter) this.waiter.deletedRows = cached;
    return [];
  }

  private cachedRows(write: Write): (Row | undefined)[] {
    const { index } = this.context.applier;
    const columns = write.verb === 'upsert' ? conflictColumns(write) : write.keys;
    index.sync();
    return (write.verb === 'insert' ? [] : write.rows).map((row) => {
      const cached = hasKey(row, columns) ? findLikelyRow(index, write.table, pick(row, columns)) : undefined;
      return cached && columnValuesOf(cached);
    });
  }

  /** `unsent` is the record as it was before this try. */
  private judge(outcome: Outcome, unsent: StoredWrite): Verdict {
    const errors = outcome.errors.map(toSupafreshError);
    const uncertain = errors.find((error) => !storedNothing(error));
    const passing = uncertain ?? errors.find(mayPass);
    if (uncertain && !canBeExamined(outcome.write)) {
      this.context.network.doubt();
      return failed(unknownOutcomeError(outcome.write));
    }
    if (passing)
      return this.setBack(passing, uncertain || outcome.committed.length ? this.item.record : unsent);

    this.context.network.noteAnswer();
    try {
      return { is: 'stored', data: resultOf(outcome), versions: this.versions, hasReply: true };
    } catch (thrown) {
      const error = toSupafreshError(thrown);
      // The user may lack the right to set the key.
      const mayBlameKey = error.code === '42501' && !error.message.includes('row-level security');
      if (mayBlameKey && unsent.madeKeys.length) return { is: 'changed', record: withoutMadeKeys(unsent) };
      return { is: 'failed', error, record: this.withoutStoredRows(outcome) };
    }
  }

  /** Each row of a "many" form may have a request of its own. A retry must not write again those that are stored. */
  private withoutStoredRows({ write, committed }: Outcome): StoredWrite | undefined {
    const { record } = this.item;
    const stored = committed.flatMap(({ statement, answer }) =>
      answer.returned.length ? statement.rows : [],
    );
    const ids = new Set(stored.map((row) => storedId(row, write.keys)));
    const rows = write.rows.filter((row) => !ids.has(storedId(row, write.keys)));
    if (rows.length === record.write.rows.length) return undefined;
    return { ...record, write: { ...write, rows }, versions: [...(record.versions ?? []), ...this.versions] };
  }

  private setBack(error: SupafreshError, record: StoredWrite): Verdict {
    const { item } = this;
    this.context.network.doubt();
    const count = (item.setbacks?.count ?? 0) + 1;
    if (!stopsEveryWrite(error)) item.setbacks = { count, error };
    // Not even the reads that would tell its outcome get through.
    if (record.sent && count > 2 * MAX_PASSING_FAILURES) return failed(unknownOutcomeError(record.write));
    return { is: 'set back', record };
  }
}
