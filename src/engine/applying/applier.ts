// Brings an engine's cached queries up to date with changes. For each batch it:
//
//   1. adds what the changes may set off, going by the schema file or for want of one;
//   2. asks the index which queries they reach;
//   3. patches each one's confirmed value, and lowers its trust if the patch is only a guess;
//   4. lays the pending writes over the results, and writes them to the host;
//   5. reads rows by key for the queries that lack only those, and has the host refetch the others in doubt.

import { isDevelopment, reportFault } from '../../errors/fault';
import { present } from '../../errors/invariant';
import { unknownChange, type Change } from '../../maintain/change';
import { includesTable } from '../../maintain/plan-node';
import type { Row } from '../../maintain/row';
import type { Context } from '../../maintain/verdict';
import { ANY_TABLE } from '../../schema/lookup';
import type { Decision } from '../decision';
import type { Engine } from '../engine';
import { findCachedRow } from '../indexing/find-row';
import { QueryIndex } from '../indexing/query-index';
import { perOwner } from '../per-owner';
import type { ChangeTracker } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import { maxRowsOf } from '../settings';
import { within } from '../timers';
import { adviseSchemaFile } from './advice';
import { Layers } from './layers';
import { loadedEffects, loadEffects } from './load-effects';
import { culpritsAmong, patchQuery } from './patch-query';
import { patchValue } from './patch-value';
import { RecentWrites } from './recent-writes';
import { report, type QueryOutcome } from './report';
import { keyColumnsIn, type Waiting } from './rereads';
import { RowReader } from './row-reader';
import type { Layer } from './stacking';
import { UnseenLinks } from './unseen/links';

/** If the schema file's code takes longer than this to load, a change that waits for it refetches everything. */
const EFFECTS_PATIENCE_MS = 1000;

/** Collects the changes that land while a request is on its way, whose order against its reply is unknown. */
export interface ChangeWatch {
  readonly changes: readonly Change[];
  stop(): void;
}

export class ChangeApplier implements ChangeTracker {
  readonly index: QueryIndex;
  readonly layers: Layers;
  /** Each table's key columns, as hooks have declared them. */
  readonly declaredKeys = new Map<string, readonly string[]>();
  /** Told of the changes in each write's reply whose Realtime echo is yet to come. */
  readonly onReply = new Set<(changes: readonly Change[]) => void>();
  /** Told of each batch, once the cache has it. The changes are those given, without their consequences. */
  readonly onApplied = new Set<(changes: readonly Change[], source: Decision['source']) => void>();
  private readonly recentWrites = new RecentWrites();
  private readonly unseenLinks: UnseenLinks;
  private readonly rowReader: RowReader;
  private readonly watches = new Set<Change[]>();
  private readonly unsettled = new Set<Promise<unknown>>();
  /** When each table last changed, by the wall clock. */
  private readonly changedAt = new Map<string, number>();

  constructor(readonly engine: Engine) {
    this.index = new QueryIndex(engine);
    this.layers = new Layers(engine, this.index, (readAt) => this.contextFor(readAt));
    this.unseenLinks = new UnseenLinks(engine, this.index, (later, source) =>
      this.whenDone(later, (changes) => {
        if (changes.length) this.applyBatch(changes, source);
      }),
    );
    this.rowReader = new RowReader(this);
    engine.tracker = this;
    engine.onUserChange.add(() => {
      this.layers.clear();
      this.recentWrites.clear();
    });
  }

  markOutdated(entry: Entry): void {
    this.index.markOutdated(entry);
    this.layers.checkValue(entry);
  }

  forget(entry: Entry): void {
    this.index.drop(entry);
    this.layers.forget(entry);
  }

  hasMissedChanges(entry: Entry, tables?: readonly string[]): boolean {
    const changedSince = [...this.changedAt].filter(([, time]) => time >= entry.asOf);
    if (!changedSince.length) return false;
    const dependencies = tables ? new Set(tables) : this.index.get(entry).info.tables;
    if (changedSince.some(([table]) => includesTable(dependencies, table))) return true;
    return !tables && this.unseenLinks.mayHaveReached(this.index.get(entry));
  }

  replay<Value>(entry: Entry, reply: Value, changes: readonly Change[]): { value: Value; isProven: boolean } {
    // The reply may have been read after any of the changes.
    const { value, doubts } = patchValue(
      this.index.get(entry).info,
      reply,
      changes,
      this.contextFor(Infinity),
    );
    return { value: value as Value, isProven: !doubts.length };
  }

  contradictsRecentWrite(entry: Entry, reply: unknown): boolean {
    return this.recentWrites.areContradictedBy(this.index.get(entry).info, reply, this.contextFor(Infinity));
  }

  withPendingWrites<Value>(entry: Entry, confirmed: Value): Value {
    return this.layers.over(entry, confirmed);
  }

  /** What the proven cached queries show of a row. */
  findCachedRow(table: string, key: Row): Row | undefined {
    this.index.sync();
    return findCachedRow(this.index, table, key);
  }

  /** The columns that name one row of a table, going by the schema file or else by the hooks. */
  keyColumnsOf(table: string): readonly string[] | undefined {
    return keyColumnsIn(this.engine.settings.schema, table) ?? this.declaredKeys.get(table);
  }

  /** Whether any request that will bring changes is on its way. */
  get hasRequestsInFlight(): boolean {
    return this.watches.size > 0;
  }

  /** Whether the server may have changes of ours that the cache has yet to show. */
  get isBusy(): boolean {
    return this.hasRequestsInFlight || this.unsettled.size > 0;
  }

  /** Counts a write whose reply doesn't say what changed, such as a function's call, as in flight until it ends. */
  async during<Result>(request: Promise<Result>): Promise<Result> {
    const watch = this.watchChanges();
    try {
      return await request;
    } finally {
      watch.stop();
    }
  }

  watchChanges(): ChangeWatch {
    const changes: Change[] = [];
    this.watches.add(changes);
    return { changes, stop: () => this.watches.delete(changes) };
  }

  /** What `decide` needs to know, for a result that was read at `readAt`. */
  contextFor(readAt: number): Context {
    return { readAt, maxRows: maxRowsOf(this.engine.settings), tables: this.index.existingTables };
  }

  /**
   * Applies changes in one update of the screen, and lifts the layer of the write that they came from, if any.
   * Returns the entries that it could not prove. It never throws.
   */
  apply(changes: readonly Change[], source: Decision['source'], settled?: Layer): Entry[] {
    if (settled) this.layers.lift(settled);
    try {
      const doubted = this.applyGiven(changes, source);
      if (changes.length) for (const listener of this.onApplied) listener(changes, source);
      return doubted;
    } catch (error) {
      reportFault(error);
      return this.refetchEverything();
    }
  }

  /** Resolves when the probes and the reads by key that are under way have been applied, and their refetches begun. */
  async settled(): Promise<void> {
    while (this.unsettled.size) await Promise.all(this.unsettled);
  }

  private applyGiven(given: readonly Change[], source: Decision['source']): Entry[] {
    this.index.sync();
    const seen = this.withConsequences(given, source);
    const unseen = this.unseenLinks.changesAfter(seen, source);
    if (source === 'event') this.layers.noteEchoes(given);
    return this.applyBatch(unseen.length ? [...seen, ...unseen] : seen, source);
  }

  private withConsequences(given: readonly Change[], source: Decision['source']): readonly Change[] {
    const { settings, identity } = this.engine;
    const { schema } = settings;
    if (!schema || !given.length) return given;
    const user = identity.isKnown ? identity.user : undefined;
    const effects = loadedEffects();
    if (effects) return effects.withConsequences(given, schema, user);

    // Reads and other changes may land before the code does, so the consequences then count only by their tables.
    this.whenDone(within(EFFECTS_PATIENCE_MS, loadEffects()), (late) => {
      const following = late?.withConsequences(given, schema, user).slice(given.length);
      const tables = new Set(following?.map(({ table }) => table) ?? [ANY_TABLE]);
      if (tables.size) this.applyBatch([...tables].map(unknownChange), source);
    });
    return given;
  }

  private applyBatch(changes: readonly Change[], source: Decision['source']): Entry[] {
    const { engine, index } = this;
    this.record(changes);
    this.recentWrites.note(changes, source === 'write');
    const outcomes = new Map<Entry, QueryOutcome>();
    const patchedValues = new Map<Entry, unknown>();
    const waiting: Waiting[] = [];
    for (const [query, reaching] of index.reach(changes)) {
      const { entry } = query;
      for (const change of reaching) entry.noteChange(change);
      const confirmed = engine.confirmed(entry);
      const { value, reason, lacksOnlyRows } = patchQuery(
        query,
        confirmed,
        reaching,
        this.contextFor(entry.readAt),
      );
      if (value !== confirmed) patchedValues.set(entry, value);
      const findCulprits = () => culpritsAmong(reaching, query.info, value, this.contextFor(entry.readAt));
      if (lacksOnlyRows) waiting.push({ query, value, changes: findCulprits() });
      const findChain = () => (findCulprits()[0] ?? reaching[0])?.chain;
      outcomes.set(entry, { isPatched: value !== confirmed, reason, findChain });
    }

    for (const { entry } of this.rowReader.start(waiting))
      outcomes.set(entry, { ...present(outcomes.get(entry), 'an outcome'), byKey: true });
    const doubted = [...outcomes].filter(([, { reason }]) => reason);
    engine.batch(() => {
      this.layers.show(patchedValues);
      for (const [entry, { byKey }] of doubted) {
        if (byKey) entry.storeDoubt(entry.slot.get());
        else entry.repair();
      }
    });
    if (changes.length) report(engine, index, source, changes, outcomes);
    if (doubted.length && source === 'write' && isDevelopment()) adviseSchemaFile(engine, outcomes);
    return doubted.map(([entry]) => entry);
  }

  /** Runs cache work when a request has ended, as part of what `settled` waits for. */
  whenDone<Result>(request: Promise<Result>, work: (result: Result) => void): void {
    const done: Promise<unknown> = request
      .then((result) => {
        this.index.sync();
        work(result);
      })
      .catch((error) => {
        reportFault(error);
        this.refetchEverything();
      })
      .finally(() => this.unsettled.delete(done));
    this.unsettled.add(done);
  }

  private record(changes: readonly Change[]): void {
    const now = Date.now();
    for (const change of changes) {
      this.changedAt.set(change.table, now);
      this.index.learnFrom(change);
      for (const watched of this.watches) watched.push(change);
      this.rowReader.noteChange(change);
    }
  }

  /** After a fault, it is not known which queries were brought up to date. */
  private refetchEverything(): Entry[] {
    const entries = [...this.engine.entries.values()];
    for (const entry of entries) {
      entry.noteChange(unknownChange(ANY_TABLE));
      entry.distrust();
      try {
        entry.repair();
      } catch (error) {
        reportFault(error);
      }
    }
    return entries;
  }
}

/** An engine's applier. Making one is what brings the code that reasons about changes into a bundle. */
export const applierOf = /* @__PURE__ */ perOwner((engine: Engine) => new ChangeApplier(engine));
