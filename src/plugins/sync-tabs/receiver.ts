import { keyIn } from '../../changes/reach';
import { forPresentUser, statedKeysOf, refreshFiles, toChanges } from '../../changes/receive';
import { squareReply } from '../../changes/replied';
import type { ChangeSet } from '../../changes/wire';
import { applierOf } from '../../engine/applying/applier';
import { TICKS_PER_MS } from '../../engine/reading/clock';
import type { Entry } from '../../engine/reading/entry';
import { unknownChange, type Change } from '../../maintain/change';
import { withConsequences } from '../../maintain/consequences';
import { columnValuesOf } from '../../maintain/row';
import { same } from '../../values';
import { watchForLateCommit } from '../../writes/calls/outcome';
import type { PluginHost } from '../define';
import { History } from './history';
import { toChange, type Header, type Message } from './message';

/** Applies other tabs' messages. It patches from their rows where that is safe, and otherwise reads. */
export class Receiver {
  /** Set while files are refreshed for another tab, which must not be told of them in turn. */
  isRefreshingFiles = false;
  private history = new History();

  constructor(private readonly host: PluginHost<unknown>) {}

  /** Notes changes that came some other way. */
  note(changes: readonly Change[]): void {
    this.history.add(changes);
  }

  forgetUser(): void {
    this.history = new History();
  }

  /** Reads again what missed messages may have changed. One that still comes is older than that, and is not patched in. */
  catchUp(set: ChangeSet): void {
    this.history = new History();
    this.receive({ set });
  }

  receive(message: Message): void {
    const { engine } = this.host;
    const { set, header } = message;
    this.isRefreshingFiles = true;
    try {
      refreshFiles(engine, set.files);
    } finally {
      this.isRefreshingFiles = false;
    }
    if (!set.changes.length || this.patchFrom(message)) return;
    const { epoch } = engine.identity;
    const read = () => this.read(forPresentUser(engine, set, epoch), header);
    read();
    if (set.mayCommitLater) watchForLateCommit(engine, JSON.stringify(set), read);
  }

  /** Reads what some changes may have reached. Their rows may since have been moved, so only keys are relied on. */
  private read({ changes }: ChangeSet, header: Header | undefined): void {
    const applier = applierOf(this.host.engine);
    const byKey = changes.map((change) => ({
      ...change,
      key: keyIn(change.key ?? {}, statedKeysOf(applier, change.table)),
    }));
    this.apply(toChanges(applier, byKey), header);
  }

  /** Applies the sender's own changes, if they can be believed here. Tells whether it did. */
  private patchFrom({ header, known }: Message): boolean {
    const { engine } = this.host;
    const { schema } = engine.settings;
    if (!header || !known || header.owner !== engine.identity.owner) return false;
    const changes = known.map((change) => this.withOwnPast(toChange(change, schema), header));
    const leftAt = Math.min(...changes.map(({ since }) => (since ? since / TICKS_PER_MS : header.sentAt)));
    const concurrent = this.history.since(leftAt, header.from);
    if (!concurrent || this.hasReadSince(header.sentAt, changes)) return false;
    this.apply(squareReply(applierOf(engine), changes, withConsequences(concurrent, schema)), header);
    return true;
  }

  /**
   * A change's `before` comes from the sender's cache, which may be of any age. So this tab's own row takes its place,
   * unless the two disagree, or this tab's may already show the write.
   */
  private withOwnPast(change: Change, { source }: Header): Change {
    const { table, op, key, since = 0 } = change;
    if (!change.before) return change;
    const mayShowWrite = this.entriesOn(table).some(({ readAt }) => readAt >= since && readAt < Infinity);
    const own = mayShowWrite ? undefined : applierOf(this.host.engine).findCachedRow(table, key);
    const theirs = Object.entries(columnValuesOf(change.before));
    // A cache-only update also copies the sender's row into `after`, so each of those values must be confirmed here.
    const isCopied = source === 'manual' && op !== 'delete';
    const agrees = ([column, value]: [string, unknown]) =>
      own?.[column] === undefined ? !isCopied : same(own[column], value);
    if (own && theirs.every(agrees)) return { ...change, before: own };
    if (isCopied) return { ...unknownChange(table), key, since };
    // Only the sender's cache said that an upsert's row was there before.
    return { ...change, before: undefined, op: change.isUpsert && op === 'update' ? 'upsert' : op };
  }

  /** Whether a query on the changed tables began its last read after a time, and so may show newer rows. */
  private hasReadSince(time: number, changes: readonly Change[]): boolean {
    return [...new Set(changes.map(({ table }) => table))].some((table) =>
      this.entriesOn(table).some(({ asOf }) => asOf > time && asOf < Infinity),
    );
  }

  private entriesOn(table: string): Entry[] {
    const { index } = applierOf(this.host.engine);
    index.sync();
    return Array.from(index.tables.get(table)?.all ?? [], ({ entry }) => entry);
  }

  private apply(changes: readonly Change[], header: Header | undefined): void {
    this.history.add(changes, header?.from);
    this.host.apply(changes, header?.source ?? 'write');
  }
}
