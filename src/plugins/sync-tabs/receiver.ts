import { refreshFiles, toChanges } from '../../changes/receive';
import { squareReply } from '../../changes/replied';
import type { ChangeSet } from '../../changes/wire';
import { applierOf } from '../../engine/applying/applier';
import type { Decision } from '../../engine/decision';
import { TICKS_PER_MS } from '../../engine/reading/clock';
import type { Change } from '../../maintain/change';
import { withConsequences } from '../../maintain/consequences';
import { watchForLateCommit } from '../../writes/calls/outcome';
import type { PluginHost } from '../define';
import { History } from './history';
import { toChange, type Header, type Message } from './message';

/** Applies other tabs' messages. It patches from their rows where that is safe, and otherwise reads. */
export class Receiver {
  /** Set while files are refreshed for another tab, which must not be told of them in turn. */
  isRefreshingFiles = false;
  private history = new History();
  /** The tables of which this tab hears through Realtime. */
  private readonly liveTables = new Set<string>();

  constructor(private readonly host: PluginHost<unknown>) {}

  /** Notes changes that came some other way. */
  note(changes: readonly Change[], source: Decision['source']): void {
    this.history.add(changes);
    if (source === 'event') for (const { table } of changes) this.liveTables.add(table);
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
    const read = () => this.apply(toChanges(applierOf(engine), set.changes), header);
    read();
    if (set.mayCommitLater) watchForLateCommit(engine, JSON.stringify(set), read);
  }

  /** Applies the sender's own changes, if they can be believed here. Tells whether it did. */
  private patchFrom({ header, known }: Message): boolean {
    const { engine } = this.host;
    const { schema } = engine.settings;
    if (!header || !known || header.owner !== engine.identity.owner) return false;
    const changes = known.map((change) => this.withoutOldNews(toChange(change, schema)));
    const leftAt = Math.min(...changes.map(({ since }) => (since ? since / TICKS_PER_MS : header.sentAt)));
    const concurrent = this.history.since(leftAt, header.from);
    if (!concurrent || this.hasReadSince(header.sentAt, changes)) return false;
    this.apply(squareReply(applierOf(engine), changes, withConsequences(concurrent, schema)), header);
    return true;
  }

  /** `before` comes from the sender's cache, which may lack what Realtime has told this tab. */
  private withoutOldNews(change: Change): Change {
    if (!this.liveTables.has(change.table)) return change;
    return {
      ...change,
      before: undefined,
      op: change.isUpsert && change.op === 'update' ? 'upsert' : change.op,
    };
  }

  /** Whether a query on the changed tables began its last read after a time, and so may show newer rows. */
  private hasReadSince(time: number, changes: readonly Change[]): boolean {
    const { index } = applierOf(this.host.engine);
    index.sync();
    return [...new Set(changes.map(({ table }) => table))].some((table) =>
      [...(index.tables.get(table)?.all ?? [])].some(
        ({ entry }) => entry.asOf > time && entry.asOf < Infinity,
      ),
    );
  }

  private apply(changes: readonly Change[], header: Header | undefined): void {
    this.history.add(changes, header?.from);
    this.host.apply(changes, header?.source ?? 'write');
  }
}
