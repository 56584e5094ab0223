// One try at the first write in the queue: make sure of the user and the network, find out what became of any earlier
// try, mark the write as sent, and send it.

import { findLikelyRow } from '../../engine/indexing/find-row';
import type { SupafreshError } from '../../errors/error';
import { columnValuesOf, hasKey, pick, sameKey, type Row } from '../../maintain/row';
import { claimsOf, hasExpired } from '../../query/token';
import { same } from '../../values';
import { storedId } from '../../writes/table/keys';
import { resultOf, type Outcome } from '../../writes/table/outcome';
import { ownVersionsOf, versionedRow, type VersionStep } from '../../writes/table/own-versions';
import { withRealIds } from '../../writes/table/references';
import { readRows, type Sender } from '../../writes/table/request';
import { sendAndSettle } from '../../writes/table/start';
import { conflictColumns, type Write } from '../../writes/table/write';
import { temporaryIdsOf } from '../../writes/temporary-ids';
import { pageOf, type Context } from './context';
import { hasOwnIds } from './dependencies';
import {
  dependencyError,
  isStorageError,
  otherCallerError,
  toSupafreshError,
  unknownOutcomeError,
} from './errors';
import { canBeExamined, examine, resultAfterLoss, type Compared, type Finding } from './examine';
import { cameFromServer, isDuplicateKey, mayPass, stopsEveryWrite, storedNothing } from './failures';
import type { Ledger } from './ledger';
import type { Hold } from './lock';
import { withoutMadeKeys } from './made-keys';
import { after } from './network';
import type { Item } from './queue';
import type { Departure, StoredWrite } from './records';
import { presentCaller, targetFor } from './route';

export type Verdict =
  | {
      readonly is: 'stored';
      readonly data: unknown;
      readonly versions: VersionStep[];
      readonly hasReply: boolean;
    }
  | { readonly is: 'failed'; readonly error: SupafreshError }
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
      const sender = await this.senderAsMaker();
      if (!sender || !(await this.reachesServer(sender))) return CUT_OFF;
      return record.sent ? await this.resume(sender, write, record.sent) : await this.send(sender, write);
    } catch (thrown) {
      if (isStorageError(thrown)) throw thrown;
      // The write's own request doesn't throw. This is bad input, or a read that has failed.
      const error = toSupafreshError(thrown);
      if (error.status || mayPass(error)) return this.setBack(error, this.item.record);
      return failed(record.sent ? unknownOutcomeError(record.write) : error);
    }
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
    const present = await Promise.race([
      presentCaller(client, target).catch(() => undefined),
      after(TOKEN_PATIENCE_MS),
    ]);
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
    if (finding.verdict === 'stored') return this.recovered(sender, write, sent);
    if (finding.verdict !== 'repeat') return failed(unknownOutcomeError(write));

    const verdict = await this.send({ ...sender, onlyIf: finding.onlyIf }, finding.write);
    const wasWhole = finding.write === write || (write.verb === 'update' && !finding.stored.length);
    if (verdict.is === 'stored' && wasWhole) return { ...verdict, hasReply: false };
    if (verdict.is === 'stored' && write.verb === 'update') return this.recovered(sender, write, sent);
    if (verdict.is !== 'stored' && (verdict.is !== 'failed' || !this.item.isSending)) return verdict;

    // The earlier try may have committed since it was looked for.
    if ((await this.examine(sender, write, sent)).verdict === 'stored')
      return this.recovered(sender, write, sent);
    if (verdict.is === 'stored') return failed(unknownOutcomeError(write));
    // The user may not read the row, so only its key shows that it is there.
    if (write.verb === 'insert' && isDuplicateKey(verdict.error))
      return this.hasOwnIds ? this.recovered(sender, write, sent) : failed(unknownOutcomeError(write));
    // The row has changed meanwhile, or its type has no `eq`.
    const isConditionsFault = finding.onlyIf && ['PGRST116', '42883', '22P02'].includes(verdict.error.code);
    return isConditionsFault ? failed(unknownOutcomeError(write)) : verdict;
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
    const isUntouched = (name: string) =>
      name in row || !(name in stored) || same(before?.[name], stored[name]);
    const isOwn =
      typeof to === 'number' ? to === Number(from) + 1 : Object.keys(before ?? {}).every(isUntouched);
    if (!isOwn) return;
    const step = { row: label, from, to };
    versions.note(step);
    this.versions.push(step);
  }

  private async recovered(sender: Sender, write: Write, sent: Departure): Promise<Verdict> {
    const data = await resultAfterLoss(sender, write, sent);
    return { is: 'stored', data, versions: this.versions, hasReply: false };
  }

  private async send(sender: Sender, write: Write): Promise<Verdict> {
    const { item, ledger } = this;
    const { record, setbacks } = item;
    const limit = setbacks && mayPass(setbacks.error) ? MAX_PASSING_FAILURES : MAX_OTHER_FAILURES;
    if (setbacks && setbacks.count >= limit) return failed(setbacks.error);

    const sent = { at: Date.now(), before: record.sent?.before ?? this.cachedRows(write) };
    // Only the mark keeps a row with no key from being stored twice, so that mark must survive a power cut. A write
    // that has just been made would be lost along with its mark.
    const isDurable = !canBeExamined(write) && sent.at - record.createdAt > 1000;
    if (!this.hold.isValid() || !(await ledger.depart(item, { ...record, sent }, isDurable)))
      return { is: 'changed' };
    if (ledger.isClosed) return { is: 'changed', record };

    const outcome = await sendAndSettle(sender, write, () => !ledger.isClosed, item.presence?.layer);
    return this.judge(outcome, record);
  }

  private cachedRows(write: Write): (Row | null)[] {
    const { index } = this.context.applier;
    const columns = write.verb === 'upsert' ? conflictColumns(write) : write.keys;
    index.sync();
    return (write.verb === 'insert' ? [] : write.rows).map((row) => {
      const cached = hasKey(row, columns) ? findLikelyRow(index, write.table, pick(row, columns)) : undefined;
      return cached ? columnValuesOf(cached) : null;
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
      return failed(error);
    }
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
